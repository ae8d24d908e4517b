"""The nearest-neighbour classifiers, with their search and tuning."""
