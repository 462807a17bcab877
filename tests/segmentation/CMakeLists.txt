holdfast_tests(segmentation holdfast_slam holdfast_sim)
target_include_directories(test_segmentation SYSTEM PRIVATE ${PROTOZERO_INCLUDE_DIR})
target_compile_definitions(test_segmentation PRIVATE HOLDFAST_SHARED="${PROJECT_SOURCE_DIR}/../shared")
