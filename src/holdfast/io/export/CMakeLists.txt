find_package(nlohmann_json 3 REQUIRED)

holdfast_module(export holdfast_geometry holdfast_codecs nlohmann_json::nlohmann_json)
