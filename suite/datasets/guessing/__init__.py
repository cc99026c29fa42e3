"""People and groups from names. Nothing else guesses them, and nothing here runs once there is a recordings.tsv."""

from suite.datasets.guessing.card_keys import Inferred, guess_card
from suite.datasets.guessing.people import guess_manifest

__all__ = ["Inferred", "guess_card", "guess_manifest"]
