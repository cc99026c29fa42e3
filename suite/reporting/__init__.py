"""Leaderboards, comparisons, figures and HTML."""
