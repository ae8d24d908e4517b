"""From what users pass to the rows of numbers that the kernels compare."""
