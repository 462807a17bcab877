holdfast_module(refine holdfast_mapping fmt::fmt)
