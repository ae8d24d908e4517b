"""Computing any measure for many pairs of series at once."""
