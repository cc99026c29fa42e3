"""Preprocessors, which turn one Signal into another. They see one recording and no label."""
