find_package(nlohmann_json 3 REQUIRED)
find_path(HOLDFAST_THREE_DIR three.min.js PATHS /usr/share/javascript/three REQUIRED
          DOC "three.js r111 with its examples/js, as in Debian's libjs-three")

holdfast_module(report opencv_imgproc holdfast_codecs nlohmann_json::nlohmann_json)

file(GLOB page_sources CONFIGURE_DEPENDS page/*)
foreach(page report compare)
  add_custom_command(
    OUTPUT ${page}_page.cpp
    COMMAND ${CMAKE_COMMAND} -DNAME=${page} -DTHREE=${HOLDFAST_THREE_DIR} -P
            ${CMAKE_CURRENT_SOURCE_DIR}/embed_page.cmake
    DEPENDS ${page_sources} embed_page.cmake ${HOLDFAST_THREE_DIR}/three.min.js
    VERBATIM)
  target_sources(holdfast_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${page}_page.cpp)
endforeach()
