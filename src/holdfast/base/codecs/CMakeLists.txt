find_package(PNG REQUIRED)
find_package(OpenEXR 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET GLOBAL libdeflate)
pkg_check_modules(TURBOJPEG REQUIRED IMPORTED_TARGET GLOBAL libturbojpeg>=2.1 libexif)
# FFmpeg brings over a hundred libraries, and Debian's builds of both include GPL code that a wheel
# cannot bundle. They are loaded on first use, so only their headers are needed here.
pkg_check_modules(FFMPEG REQUIRED libavformat libavcodec libavutil libswscale)
find_package(TIFF REQUIRED)
file(REAL_PATH ${TIFF_LIBRARY_RELEASE} tiff_file)
string(REGEX MATCH "libtiff\\.so\\.[0-9]+" HOLDFAST_TIFF_LIBRARY ${tiff_file})

holdfast_module(codecs holdfast_system opencv_imgproc)
target_link_libraries(holdfast_codecs PRIVATE PkgConfig::DEFLATE PkgConfig::TURBOJPEG PNG::PNG
                                              OpenEXR::OpenEXR)
target_include_directories(holdfast_codecs SYSTEM PUBLIC ${FFMPEG_INCLUDE_DIRS}
                                                  PRIVATE ${TIFF_INCLUDE_DIRS})
set_source_files_properties(tiff_exr.cpp PROPERTIES COMPILE_DEFINITIONS
                            HOLDFAST_TIFF_LIBRARY="${HOLDFAST_TIFF_LIBRARY}")
holdfast_simd(codecs png_filters.cpp)
