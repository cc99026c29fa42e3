"""What builds on a study or a cohort. Each analysis returns data."""
