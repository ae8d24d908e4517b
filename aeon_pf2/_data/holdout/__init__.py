"""Which cases are held out together: groups, copies and overlaps."""
