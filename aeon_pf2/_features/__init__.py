"""Banks of random features of a series, each beside the filter that finds it."""
