find_path(PROTOZERO_INCLUDE_DIR protozero/pbf_reader.hpp REQUIRED)
# These three are loaded on first use. Of OpenVINO, only the place is noted.
find_package(CURL REQUIRED)
find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)
find_package(OpenVINO QUIET COMPONENTS Runtime ONNX HINTS ${PROJECT_BINARY_DIR}/openvino/openvino/cmake)

holdfast_module(segmentation holdfast_features opencv_imgproc holdfast_codecs opencv_video opencv_dnn
              fmt::fmt holdfast_tasks ${CMAKE_DL_LIBS})
target_include_directories(holdfast_segmentation SYSTEM PRIVATE
                           ${PROTOZERO_INCLUDE_DIR} ${CURL_INCLUDE_DIRS} ${OPENSSL_INCLUDE_DIR})
set_source_files_properties(fetch_weights.cpp PROPERTIES COMPILE_DEFINITIONS
                            HOLDFAST_CRYPTO_LIBRARY="libcrypto.so.${OPENSSL_VERSION_MAJOR}")

if(OpenVINO_FOUND)
  message(STATUS "Networks will run in OpenVINO ${OpenVINO_VERSION}")
  get_target_property(library openvino::runtime::c LOCATION)
  set_source_files_properties(network/openvino_runtime.cpp PROPERTIES
                              COMPILE_DEFINITIONS HOLDFAST_OPENVINO_LIBRARY="${library}")
endif()
