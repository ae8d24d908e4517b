"""Proximity trees: drawing candidates, growing, and routing queries."""
