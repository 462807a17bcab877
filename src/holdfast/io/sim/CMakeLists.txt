holdfast_module(sim holdfast_inertial opencv_imgproc holdfast_codecs fmt::fmt)
