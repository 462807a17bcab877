find_package(TIFF REQUIRED)
holdfast_tests(sources holdfast_sources holdfast_export opencv_imgcodecs PkgConfig::DEFLATE TIFF::TIFF)
