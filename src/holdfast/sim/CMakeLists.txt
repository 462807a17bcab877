holdfast_module(sim holdfast_geometry opencv_imgproc opencv_imgcodecs fmt::fmt)
