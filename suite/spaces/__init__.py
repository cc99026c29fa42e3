"""Search spaces: the YAML grammar."""
