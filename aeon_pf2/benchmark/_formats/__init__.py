"""Readers of dataset files. Each gives the contents as written, or says why not."""
