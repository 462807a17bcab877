find_package(nlohmann_json 3 REQUIRED)
find_path(HOLDFAST_THREE_DIR three.min.js PATHS /usr/share/javascript/three REQUIRED
          DOC "three.js r111 with its examples/js, as in Debian's libjs-three")

# Gives `target` the function <name>_template(), which returns the caller's page/<name>.html.
function(holdfast_embed_page target name)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  file(GLOB page_sources CONFIGURE_DEPENDS page/* ${here}/page/*)
  add_custom_command(
    OUTPUT ${name}_page.cpp
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DFOLDER=${CMAKE_CURRENT_SOURCE_DIR}/page
            -DTHREE=${HOLDFAST_THREE_DIR} -P ${here}/embed_page.cmake
    DEPENDS ${page_sources} ${here}/embed_page.cmake ${HOLDFAST_THREE_DIR}/three.min.js
    VERBATIM)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}_page.cpp)
endfunction()

holdfast_module(report opencv_imgproc holdfast_codecs nlohmann_json::nlohmann_json)
holdfast_embed_page(holdfast_report report)
holdfast_embed_page(holdfast_report compare)
