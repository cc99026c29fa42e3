"""Guesses of each recording's person and group, from the names of files and folders.

No other package guesses them, and they are not guessed once the dataset has a recordings.tsv.
"""
