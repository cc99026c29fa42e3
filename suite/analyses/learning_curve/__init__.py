"""The learning curve of an entry, which says whether more people would help."""
