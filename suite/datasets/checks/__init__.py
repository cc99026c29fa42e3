"""A manifest and the recordings' facts in; problems out."""
