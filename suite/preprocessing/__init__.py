"""Preprocessors: a Signal in, a Signal out. They see one recording and no label."""
