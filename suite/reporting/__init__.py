"""Data in, tables or HTML out. Nothing here computes a score."""
