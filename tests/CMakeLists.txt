find_package(GTest REQUIRED)
include(GoogleTest)
# The tests hold our image codecs against those of OpenCV, which the product does not link.
find_package(OpenCV REQUIRED COMPONENTS imgcodecs)

# Builds the current folder's sources as test_<name>, linked to ARGN.
function(holdfast_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  holdfast_configure(test_${name})
  holdfast_compile_together(test_${name})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(test_${name} PRIVATE -O1)  # tests build twice as fast
  target_link_libraries(test_${name} PRIVATE GTest::gmock GTest::gtest_main opencv_imgcodecs ${ARGN})
  gtest_discover_tests(test_${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS test_${name})
endfunction()

file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list ${lists})
  cmake_path(GET list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
