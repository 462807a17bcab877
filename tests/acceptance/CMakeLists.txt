# Real sequences, held against the bounds in ../shared/tools/cases.toml.
set(cases xyz-rgbd kitti-stereo)

set(check ${PROJECT_SOURCE_DIR}/../shared/tools/check.py)
foreach(case ${cases})
  add_test(NAME Acceptance.${case}
           COMMAND sh -c "[ -e \"$0\" ] || exit 77; exec /usr/bin/python3 \"$0\" \"$@\""
                   ${check} ${case} --binary $<TARGET_FILE:holdfast_cli>)
  set_tests_properties(Acceptance.${case} PROPERTIES SKIP_RETURN_CODE 77 LABELS acceptance)
endforeach()
