find_package(CLI11 2 REQUIRED)

holdfast_module(app holdfast_workflow CLI11::CLI11 ${CMAKE_DL_LIBS})

add_executable(holdfast_cli main.cpp)
holdfast_configure(holdfast_cli)
target_link_libraries(holdfast_cli PRIVATE holdfast_app)
set_target_properties(holdfast_cli PROPERTIES OUTPUT_NAME holdfast
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
