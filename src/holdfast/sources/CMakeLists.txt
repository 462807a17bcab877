find_package(nlohmann_json 3 REQUIRED)
find_package(TIFF REQUIRED)
find_package(OpenEXR 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET GLOBAL libdeflate)
pkg_check_modules(FFMPEG REQUIRED IMPORTED_TARGET GLOBAL libavformat libavcodec libavutil libswscale)

holdfast_module(sources holdfast_calibration opencv_imgproc opencv_features2d opencv_imgcodecs
                nlohmann_json::nlohmann_json)
target_link_libraries(holdfast_sources PRIVATE PkgConfig::DEFLATE PkgConfig::FFMPEG TIFF::TIFF
                                          OpenEXR::OpenEXR ${CMAKE_DL_LIBS})
# Their loops over pixels are written for the vectoriser, which GCC holds back at -O2.
set_source_files_properties(image/png.cpp image_file.cpp PROPERTIES COMPILE_OPTIONS -ftree-vectorize)
