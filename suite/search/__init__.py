"""Search spaces, studies and workers. The only user of Optuna."""
