"""A ridge classifier on a forest's features, and the two as one model."""
