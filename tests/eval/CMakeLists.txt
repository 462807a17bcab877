holdfast_tests(eval holdfast_eval)
