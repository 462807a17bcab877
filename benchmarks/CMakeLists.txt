find_package(benchmark REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS imgcodecs)

# <module>_bench.cpp is a program that may use its module, all that the module uses, and the renderer.
# Further libraries go in <module>_bench.cmake, as target_link_libraries(<module>_bench PRIVATE ...).
file(GLOB sources CONFIGURE_DEPENDS *_bench.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM program)
  string(REGEX REPLACE "_bench$" "" module ${program})
  add_executable(${program} ${source})
  holdfast_configure(${program})
  target_include_directories(${program} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${program} PRIVATE holdfast_${module} holdfast_sim opencv_imgcodecs
                                           benchmark::benchmark_main)
  include(${CMAKE_CURRENT_SOURCE_DIR}/${program}.cmake OPTIONAL)
endforeach()
