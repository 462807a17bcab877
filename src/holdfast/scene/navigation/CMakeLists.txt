find_package(octomap REQUIRED)

holdfast_module(navigation fmt::fmt)
target_link_libraries(holdfast_navigation PRIVATE octomap)
