find_package(benchmark REQUIRED)

# <room>_bench.cpp is a program that may use its room, all that the room uses, and the renderer.
# Further libraries go in <room>_bench.cmake, as target_link_libraries(<room>_bench PRIVATE ...).
file(GLOB sources CONFIGURE_DEPENDS *_bench.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM program)
  string(REGEX REPLACE "_bench$" "" room ${program})
  add_executable(${program} ${source})
  holdfast_configure(${program})
  target_include_directories(${program} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${program} PRIVATE holdfast_${room} holdfast_sim benchmark::benchmark_main)
  include(${CMAKE_CURRENT_SOURCE_DIR}/${program}.cmake OPTIONAL)
endforeach()
