# The Python tests run under pytest (make test-python). This renders their input.
add_executable(render_recording render_recording.cpp)
holdfast_configure(render_recording)
target_link_libraries(render_recording PRIVATE holdfast_sim holdfast_export)
