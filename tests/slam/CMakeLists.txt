holdfast_tests(slam holdfast_slam holdfast_sim)
