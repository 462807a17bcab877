# Real sequences, held against the bounds in ../shared/tools/cases.toml. Each of these cases stands
# for its kind; check.py itself runs them all.
set(cases xyz-rgbd xyz-mono kitti-stereo desk-stride4 desk-covered desk-classic kitti-covered
          crowd-geometry crowd-late crowd-mono crowd-map online-xyz-rgbd online-desk
          online-stereo noise-burst)
list(APPEND cases stereo-rows stereo-out-of-step wrong-focal zoom robot-body one-mask depth-freezes
                  depth-in-millimetres clock-steps-back blank-wall)
list(APPEND cases blind-stereo clock-offset sparse-frames)
list(APPEND cases other-camera-and-light mono-in-stereo-map drive-into-map)
list(APPEND cases takeoff street-mono office compressed-sweep)
list(APPEND cases lights-out lorry pan tiles thermal-counts)
list(APPEND cases body-frame-truth roi rational unnamed-fisheye two-files wide-pixels interlaced
                  icl-nuim replica)

set(shared ${PROJECT_SOURCE_DIR}/../shared)
foreach(case ${cases})
  add_test(NAME Acceptance.${case}
           COMMAND sh -c "[ -e \"$0\" ] || exit 77; exec /usr/bin/python3 \"$0\" \"$@\""
                   ${shared}/tools/check.py ${case} --binary $<TARGET_FILE:holdfast_cli>)
endforeach()
add_test(NAME Acceptance.still-camera
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/still_camera.sh $<TARGET_FILE:holdfast_cli> ${shared})

get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES SKIP_RETURN_CODE 77 LABELS acceptance)
