"""People and groups from names. Nothing else guesses them."""
