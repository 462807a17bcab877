find_package(octomap REQUIRED)

holdfast_tests(navigation holdfast_navigation holdfast_dense holdfast_sim octomap)
