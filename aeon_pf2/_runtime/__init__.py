"""What all the rest runs on: the compiler, workers, warnings and checks."""
