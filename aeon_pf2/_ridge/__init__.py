"""The kernel estimators, with their engine and solvers."""
