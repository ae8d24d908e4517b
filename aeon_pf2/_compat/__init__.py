"""Stored formats, their upgrades, and the import paths that pickles name."""
