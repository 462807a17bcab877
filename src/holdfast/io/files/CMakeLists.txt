find_package(yaml-cpp REQUIRED)

holdfast_module(files holdfast_system yaml-cpp)
