"""The audit, which checks a score for leaks, chance and confounds."""
