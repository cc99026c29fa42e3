"""Checks that find problems in a manifest and in the facts of its recordings."""
