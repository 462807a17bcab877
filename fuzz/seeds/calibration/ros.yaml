image_width: 640
image_height: 480
camera_matrix:
  data: [500, 0, 320, 0, 510, 240, 0, 0, 1]
distortion_model: plumb_bob
D: [0.1, 0.2, 0, 0]
R: [1, 0, 0, 0, 1, 0, 0, 0, 1]
P: [400, 0, 320, -200, 0, 400, 240, 0, 0, 0, 1, 0]
