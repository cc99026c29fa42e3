"""The methods of a study in a journal's words, from what its runs have stored."""

from suite.reporting.methods.names import entry_in_words
from suite.reporting.methods.section import Methods, write_methods

__all__ = ["Methods", "entry_in_words", "write_methods"]
