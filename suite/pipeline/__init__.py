"""A pipeline as plain data, the cache left of the wall, and the fitting right of it."""
