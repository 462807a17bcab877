find_package(yaml-cpp REQUIRED)

holdfast_module(files fmt::fmt yaml-cpp)
