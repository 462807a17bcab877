holdfast_module(map holdfast_camera)
