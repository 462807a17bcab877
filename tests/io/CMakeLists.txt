find_package(TIFF REQUIRED)
holdfast_tests(io holdfast_io opencv_imgcodecs PkgConfig::DEFLATE TIFF::TIFF)
target_compile_definitions(test_io PRIVATE HOLDFAST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
