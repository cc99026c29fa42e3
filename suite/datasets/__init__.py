"""Cohorts: people, their labels and their recordings."""
