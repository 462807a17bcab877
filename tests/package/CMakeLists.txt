add_test(NAME Package.ExamplesBuildAgainstTheInstalledLibrary
         COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/use_installed.sh ${PROJECT_BINARY_DIR}
                 $<TARGET_FILE:render_recording>)
set_tests_properties(Package.ExamplesBuildAgainstTheInstalledLibrary PROPERTIES LABELS package)

# All write the build folder's install manifest.
set_tests_properties(Package.ExamplesBuildAgainstTheInstalledLibrary PROPERTIES RESOURCE_LOCK install)

function(holdfast_released_test release folder)
  set(name Package.ProgramFor${release}StillBuildsAndRuns)
  add_test(NAME ${name} COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/run_released.sh ${PROJECT_BINARY_DIR}
                                ${PROJECT_SOURCE_DIR}/../shared/${folder})
  set_tests_properties(${name} PROPERTIES LABELS package SKIP_RETURN_CODE 77 RESOURCE_LOCK install)
endfunction()
holdfast_released_test(27fd28b released)
holdfast_released_test(e5e43a2 released/e5e43a2)
