holdfast_module(tasks)
