"""Pipelines: their description as plain data, their cached features, and their fitting and scoring."""
