"""The paths that stored windows of versions 0.3 and 0.4 name, and nothing else."""
