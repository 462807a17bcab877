holdfast_tests(map holdfast_map)
