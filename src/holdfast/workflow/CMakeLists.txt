find_package(nlohmann_json 3 REQUIRED)

holdfast_room(workflow holdfast_io holdfast_eval holdfast_segmentation holdfast_sim fmt::fmt
              nlohmann_json::nlohmann_json)
target_link_libraries(holdfast_workflow PUBLIC holdfast_report)
if(TARGET holdfast_slam)
  target_link_libraries(holdfast_workflow PUBLIC holdfast_slam)
endif()
target_compile_definitions(holdfast_workflow PUBLIC HOLDFAST_VERSION="${PROJECT_VERSION}")
