"""Guesses of each recording's person and group, from the names of files and folders.

No other package guesses them, and they are not guessed once the dataset has a recordings.tsv.
"""

from suite.datasets.guessing.card_keys import Inferred, guess_card
from suite.datasets.guessing.people import guess_manifest

__all__ = ["Inferred", "guess_card", "guess_manifest"]
