find_package(SQLite3 3.36 REQUIRED)
holdfast_module(storage holdfast_map holdfast_system fmt::fmt)
target_link_libraries(holdfast_storage PRIVATE SQLite::SQLite3 PkgConfig::DEFLATE)
