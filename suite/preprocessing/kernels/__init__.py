"""Compiled loops. They are imported on first use, since numba is slow to load, and cached on disk."""
