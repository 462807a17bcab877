find_package(octomap REQUIRED)

holdfast_tests(navigation holdfast_io holdfast_dense holdfast_sim octomap)
