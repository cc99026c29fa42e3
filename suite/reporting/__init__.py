"""Results as tables and HTML pages. Nothing here computes a score."""
