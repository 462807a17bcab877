find_package(nlohmann_json 3 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(TIFF REQUIRED)
find_package(OpenEXR 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET GLOBAL libdeflate)
pkg_check_modules(FFMPEG REQUIRED IMPORTED_TARGET GLOBAL libavformat libavcodec libavutil libswscale)

holdfast_room(io holdfast_geometry opencv_imgproc opencv_features2d opencv_imgcodecs fmt::fmt
              nlohmann_json::nlohmann_json yaml-cpp)
target_link_libraries(holdfast_io PRIVATE PkgConfig::DEFLATE PkgConfig::FFMPEG TIFF::TIFF
                                          OpenEXR::OpenEXR ${CMAKE_DL_LIBS})
# Their loops over pixels are written for the vectoriser, which GCC holds back at -O2.
set_source_files_properties(image/png.cpp image_file.cpp PROPERTIES COMPILE_OPTIONS -ftree-vectorize)

find_package(octomap REQUIRED)
target_link_libraries(holdfast_io PRIVATE octomap)
