"""Reading what users pass: arrays, frames, their clocks and their targets."""
