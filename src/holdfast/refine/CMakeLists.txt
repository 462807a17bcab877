holdfast_module(refine holdfast_optimize fmt::fmt)
