"""What all estimators share: aeon's interface, input and workers."""
