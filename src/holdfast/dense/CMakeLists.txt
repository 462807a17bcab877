holdfast_module(dense holdfast_geometry opencv_imgproc opencv_imgcodecs opencv_calib3d holdfast_tasks
              fmt::fmt)
