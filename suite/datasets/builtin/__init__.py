"""The published cohorts, their downloads, and the simulations."""
