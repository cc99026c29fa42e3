"""The one way to score: folds and a way of choosing go in, and held-out scores come out."""
