find_package(nlohmann_json 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

holdfast_module(viewer holdfast_report holdfast_slam fmt::fmt nlohmann_json::nlohmann_json)
target_link_libraries(holdfast_viewer PRIVATE PkgConfig::HTTPLIB)
holdfast_embed_page(holdfast_viewer live)
