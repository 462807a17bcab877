# Built by pip, through scikit-build-core, which brings pybind11 along.
if(NOT SKBUILD)
  return()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.12 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
holdfast_configure(_core)
target_link_libraries(_core PRIVATE holdfast_app)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
install(TARGETS _core DESTINATION holdfast_slam COMPONENT python)
