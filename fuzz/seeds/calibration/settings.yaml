Camera.type: PinHole
Camera1: {fx: 500, fy: 510, cx: 320, cy: 240, k1: 0.1}
Camera2: {fx: 500, fy: 510, cx: 320, cy: 240, k1: 0.1}
Stereo.T_c1_c2: [[1, 0, 0, -0.5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
