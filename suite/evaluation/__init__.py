"""Folds, metrics, intervals and tests. The unit is always the person."""
