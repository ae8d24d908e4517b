"""One engine for the kernel estimators: ridge regressions on weighted features."""
