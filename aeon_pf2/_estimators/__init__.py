"""The aeon classes: parameters, tags and docstrings."""
