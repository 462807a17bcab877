# Writes <NAME>_page.cpp, which holds FOLDER/<NAME>.html with its scripts and style sheet inlined.
# Scripts under three/ come from the folder THREE, and those that FOLDER lacks from the report's.
set(shared ${CMAKE_CURRENT_LIST_DIR}/page)
file(READ ${FOLDER}/${NAME}.html page)

file(READ ${shared}/three.html three)
string(REPLACE "<!-- include three.html -->\n" "${three}" page "${page}")

file(READ ${shared}/style.css style)
string(REPLACE "<link rel=\"stylesheet\" href=\"style.css\">" "<style>\n${style}</style>" page
               "${page}")

string(REGEX MATCHALL "<script src=\"[^\"]+\"></script>" tags "${page}")
foreach(tag IN LISTS tags)
  string(REGEX REPLACE ".*\"(.+)\".*" "\\1" name "${tag}")
  if(name MATCHES "^three/(.+)")
    set(file ${THREE}/${CMAKE_MATCH_1})
  elseif(EXISTS ${FOLDER}/${name})
    set(file ${FOLDER}/${name})
  else()
    set(file ${shared}/${name})
  endif()
  file(READ "${file}" script)
  string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" script "${script}")
  string(REPLACE "${tag}" "<script>\n${script}</script>" page "${page}")
endforeach()

file(WRITE ${NAME}_page.cpp
     "namespace holdfast {\nconst char* ${NAME}_template() { return R\"page(${page})page\"; }\n}\n")
