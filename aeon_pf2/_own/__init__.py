"""Users' own distance functions: declaring, calling and storing them."""
