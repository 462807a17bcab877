# holdfast::holdfast: the modules up to slam as one shared library, which keeps their dependencies
# to itself.
add_library(holdfast_library SHARED $<TARGET_OBJECTS:holdfast_slam>
                                    $<TARGET_OBJECTS:holdfast_geometry>)
add_library(holdfast::holdfast ALIAS holdfast_library)
set_target_properties(holdfast_library PROPERTIES
                      OUTPUT_NAME holdfast EXPORT_NAME holdfast LINKER_LANGUAGE CXX
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(holdfast_library INTERFACE cxx_std_20)
target_compile_definitions(holdfast_library INTERFACE ${HOLDFAST_EIGEN_LAYOUT})
target_include_directories(holdfast_library INTERFACE
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(holdfast_library PUBLIC Eigen3::Eigen opencv_core PRIVATE holdfast_slam)
# Bound within, so that a program's own copies of Eigen's templates cannot change our results.
target_link_options(holdfast_library PRIVATE LINKER:--exclude-libs,ALL LINKER:-Bsymbolic-functions)
