"""Search spaces: which pipelines a search may try, and how they are written in YAML."""
