cmake_minimum_required(VERSION 3.25)
project(holdfast VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Visual SLAM that keeps its trajectory and ignores what moves")

option(HOLDFAST_BUILD_PROGRAM "Build the command line besides the library" ${PROJECT_IS_TOP_LEVEL})
option(HOLDFAST_BUILD_TESTS "Build the tests and examples" OFF)
option(HOLDFAST_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(HOLDFAST_BUILD_FUZZERS "Build the libFuzzer programs (needs Clang)" OFF)
option(HOLDFAST_WERROR "Treat compiler warnings as errors" $ENV{HOLDFAST_WERROR})

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/layers.cmake)
include(cmake/modules.cmake)

# Each folder has a CMakeLists.txt that calls holdfast_module().
set(layers ${HOLDFAST_LIBRARY_LAYERS})
if(HOLDFAST_BUILD_PROGRAM)
  list(APPEND layers ${HOLDFAST_PROGRAM_LAYERS})
endif()
string(REPLACE " " ";" modules "${layers}")
foreach(module ${modules})
  add_subdirectory(src/holdfast/${module})
endforeach()

include(cmake/library.cmake)
include(cmake/install.cmake)

if(HOLDFAST_BUILD_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
if(HOLDFAST_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(HOLDFAST_BUILD_FUZZERS)
  add_subdirectory(fuzz)
endif()
