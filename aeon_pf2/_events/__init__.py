"""Event logs: reading one into cases, and putting those on a grid."""
