holdfast_module(dense holdfast_features opencv_imgproc holdfast_codecs opencv_calib3d holdfast_tasks
              fmt::fmt)
