"""The proximity forests and the hybrid, with their engine."""
