"""Nested searches. The only user of Optuna."""
