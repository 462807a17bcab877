holdfast_module(health holdfast_solver fmt::fmt opencv_calib3d)
