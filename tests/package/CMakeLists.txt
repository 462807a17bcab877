add_test(NAME Package.ExamplesBuildAgainstTheInstalledLibrary
         COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/use_installed.sh ${PROJECT_BINARY_DIR}
                 $<TARGET_FILE:render_recording>)
set_tests_properties(Package.ExamplesBuildAgainstTheInstalledLibrary PROPERTIES LABELS package)

add_test(NAME Package.ReleasedProgramStillBuildsAndRuns
         COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/run_released.sh ${PROJECT_BINARY_DIR}
                 ${PROJECT_SOURCE_DIR}/../shared/released)
set_tests_properties(Package.ReleasedProgramStillBuildsAndRuns PROPERTIES
                     LABELS package SKIP_RETURN_CODE 77)
# Both write the build folder's install manifest.
set_tests_properties(Package.ExamplesBuildAgainstTheInstalledLibrary
                     Package.ReleasedProgramStillBuildsAndRuns PROPERTIES RESOURCE_LOCK install)
