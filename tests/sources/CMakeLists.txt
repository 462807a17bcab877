find_package(TIFF REQUIRED)
holdfast_tests(sources holdfast_sources holdfast_export PkgConfig::DEFLATE TIFF::TIFF)
