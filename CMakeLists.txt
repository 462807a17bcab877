cmake_minimum_required(VERSION 3.25)
project(holdfast VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Visual SLAM that keeps its trajectory and ignores what moves")

option(HOLDFAST_BUILD_TESTS "Build the tests" OFF)
option(HOLDFAST_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/dependencies.cmake)
include(cmake/rooms.cmake)

# Bottom to top. Each folder has a CMakeLists.txt that calls holdfast_room().
foreach(room geometry features map optimize tracking mapping recovery dense segmentation slam
             io eval report sim workflow app)
  if(EXISTS ${PROJECT_SOURCE_DIR}/src/holdfast/${room}/CMakeLists.txt)
    add_subdirectory(src/holdfast/${room})
  endif()
endforeach()

if(HOLDFAST_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
