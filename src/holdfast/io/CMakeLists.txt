find_package(nlohmann_json 3 REQUIRED)
find_package(yaml-cpp REQUIRED)

holdfast_room(io holdfast_geometry opencv_imgproc opencv_imgcodecs fmt::fmt
              nlohmann_json::nlohmann_json yaml-cpp)
