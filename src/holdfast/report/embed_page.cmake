# Writes <NAME>_page.cpp, which holds page/<NAME>.html with its scripts and style sheet inlined.
# Scripts under three/ come from the folder THREE.
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
file(READ ${folder}/${NAME}.html page)

file(READ ${folder}/style.css style)
string(REPLACE "<link rel=\"stylesheet\" href=\"style.css\">" "<style>\n${style}</style>" page
               "${page}")

string(REGEX MATCHALL "<script src=\"[^\"]+\"></script>" tags "${page}")
foreach(tag IN LISTS tags)
  string(REGEX REPLACE ".*\"(.+)\".*" "${folder}/\\1" file "${tag}")
  string(REPLACE "${folder}/three/" "${THREE}/" file "${file}")
  file(READ "${file}" script)
  string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" script "${script}")
  string(REPLACE "${tag}" "<script>\n${script}</script>" page "${page}")
endforeach()

file(WRITE ${NAME}_page.cpp
     "namespace holdfast {\nconst char* ${NAME}_template() { return R\"page(${page})page\"; }\n}\n")
