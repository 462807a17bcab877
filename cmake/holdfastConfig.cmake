include(CMakeFindDependencyMacro)
find_dependency(Eigen3 NO_MODULE)
find_dependency(OpenCV @OpenCV_VERSION_MAJOR@)

include(${CMAKE_CURRENT_LIST_DIR}/holdfastTargets.cmake)
