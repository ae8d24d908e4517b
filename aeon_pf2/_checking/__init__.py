"""Warnings about data that can be read, but is hardly what was meant."""
