holdfast_tests(imu holdfast_imu holdfast_sim)
