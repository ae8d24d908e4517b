"""Nearest-neighbour classifiers tuned by leave-one-out."""
