holdfast_tests(workflow holdfast_workflow)
target_compile_definitions(test_workflow PRIVATE HOLDFAST_SHARED="${PROJECT_SOURCE_DIR}/../shared")
