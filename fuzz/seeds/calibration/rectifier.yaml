Camera: {model: perspective, setup: stereo, fx: 500, fy: 510, cx: 320, cy: 240, k1: 0.1, focal_x_baseline: 250}
StereoRectifier:
  K_left: [500, 0, 320, 0, 510, 240, 0, 0, 1]
  D_left: [0.1, 0.2, 0, 0]
  R_left: [1, 0, 0, 0, 1, 0, 0, 0, 1]
  K_right: [500, 0, 320, 0, 510, 240, 0, 0, 1]
  D_right: [0.1, 0.2, 0, 0]
  R_right: [1, 0, 0, 0, 1, 0, 0, 0, 1]
