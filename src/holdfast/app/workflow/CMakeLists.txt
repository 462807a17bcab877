find_package(nlohmann_json 3 REQUIRED)

holdfast_module(workflow holdfast_sources holdfast_export holdfast_navigation holdfast_eval
                holdfast_report holdfast_viewer holdfast_sim holdfast_slam fmt::fmt
                nlohmann_json::nlohmann_json)
target_compile_definitions(holdfast_workflow PRIVATE HOLDFAST_VERSION="${PROJECT_VERSION}")
