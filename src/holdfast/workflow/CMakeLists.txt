find_package(nlohmann_json 3 REQUIRED)

holdfast_room(workflow holdfast_io holdfast_eval holdfast_report holdfast_sim holdfast_slam fmt::fmt
              nlohmann_json::nlohmann_json)
target_compile_definitions(holdfast_workflow PRIVATE HOLDFAST_VERSION="${PROJECT_VERSION}")
