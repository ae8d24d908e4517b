"""Distances on SIMD lanes, and the nearest-exemplar search over them."""
