"""From event logs to cases, and on to a grid of time."""
