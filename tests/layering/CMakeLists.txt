set(check -P ${CMAKE_CURRENT_SOURCE_DIR}/check.cmake)
add_test(NAME Layering.Holds COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} ${check})

set(broken ${CMAKE_CURRENT_BINARY_DIR}/broken)
file(WRITE ${broken}/src/holdfast/base/geometry/a.cpp "#include \"holdfast/io/sources/source.hpp\"\n")
file(WRITE ${broken}/src/holdfast/map/core/b.cpp "#include <holdfast/slam.hpp>\n")
file(WRITE ${broken}/include/holdfast/c.hpp "#include <fmt/core.h>\n")
add_test(NAME Layering.NamesEachBreach COMMAND ${CMAKE_COMMAND} -DROOT=${broken} ${check})
set_tests_properties(Layering.NamesEachBreach PROPERTIES PASS_REGULAR_EXPRESSION
                     "a.cpp may not include io/sources.*b.cpp may not include slam.*has #include <fmt")
