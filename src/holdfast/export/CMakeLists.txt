holdfast_module(export holdfast_geometry opencv_imgproc opencv_imgcodecs fmt::fmt)
