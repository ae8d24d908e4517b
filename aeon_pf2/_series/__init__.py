"""Reading and checking what users pass: series, frames, targets and groups."""
