holdfast_module(refine holdfast_mapping holdfast_imu fmt::fmt)
