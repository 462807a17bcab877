cam0: &lens
  intrinsics: [500, 510, 320, 240]
  resolution: [640, 480]
  distortion_model: equidistant
  distortion_coeffs: [0.1, 0.2, 0, 0]
  T_cam_imu: [[1, 0, 0, -0.5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
cam1: *lens
