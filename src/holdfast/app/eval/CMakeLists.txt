holdfast_module(eval fmt::fmt)
