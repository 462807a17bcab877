holdfast_room(segmentation holdfast_geometry opencv_imgproc opencv_imgcodecs fmt::fmt)
