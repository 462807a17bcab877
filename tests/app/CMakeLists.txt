find_package(nlohmann_json 3 REQUIRED)
holdfast_tests(app holdfast_files holdfast_sim nlohmann_json::nlohmann_json)
target_compile_definitions(test_app PRIVATE HOLDFAST_PROGRAM="$<TARGET_FILE:holdfast_cli>")
add_dependencies(test_app holdfast_cli)
