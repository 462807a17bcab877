holdfast_module(imu holdfast_smoother fmt::fmt)
