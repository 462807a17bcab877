holdfast_tests(map holdfast_map holdfast_imu)
