"""`pycrop-stics`, which stands in for the STICS executable."""
