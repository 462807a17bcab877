find_package(octomap REQUIRED)
find_package(yaml-cpp REQUIRED)

holdfast_tests(navigation holdfast_navigation holdfast_dense holdfast_sim octomap yaml-cpp)
