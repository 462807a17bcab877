holdfast_tests(sim holdfast_sim)
