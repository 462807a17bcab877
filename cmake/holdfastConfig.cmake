include(CMakeFindDependencyMacro)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(OpenCV 4)

include(${CMAKE_CURRENT_LIST_DIR}/holdfastTargets.cmake)
