add_test(NAME Package.ExamplesBuildAgainstTheInstalledLibrary
         COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/use_installed.sh ${PROJECT_BINARY_DIR}
                 $<TARGET_FILE:render_recording>)
set_tests_properties(Package.ExamplesBuildAgainstTheInstalledLibrary PROPERTIES LABELS package)
