holdfast_module(health holdfast_localization fmt::fmt opencv_calib3d)
