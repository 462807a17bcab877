holdfast_tests(io holdfast_io)
