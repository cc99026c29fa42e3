"""The method of a study, which is a nested search. This is the only part that uses Optuna."""
