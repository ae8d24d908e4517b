"""Linear algebra on arrays alone: ridge regressions and their calibration."""
