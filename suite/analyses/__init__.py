"""The analyses that build on a study or a cohort. Each of them returns data."""
