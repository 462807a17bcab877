holdfast_tests(report holdfast_report holdfast_sim)
target_compile_definitions(test_report PRIVATE PROBE_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/probe.js")
