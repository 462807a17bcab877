holdfast_module(sim holdfast_geometry opencv_imgproc holdfast_codecs fmt::fmt)
