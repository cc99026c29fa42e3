"""The names that an export gives to its files and to the entries."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace

from suite.common.text_table import PValue, TextTable
from suite.reporting.methods import entry_in_words
from suite.tracking.entries import Runs

LONGEST_NAME = 60
_SENTENCE_END = re.compile(r"(?<=\.) ")
_TO_TYPE = re.compile(r"'eeg-suite |(?<![\w-])--[a-z]|\.yaml\b|the same command| > |\w\(\w+=|card's '|'\w+: \w+'")


def file_name(text: str, taken: Container[str]) -> str:
    """Return a name that is safe on any system and in LaTeX, and that is not among those `taken`."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    name = stem = re.sub(r"[^a-z0-9]+", "-", letters)[:LONGEST_NAME].strip("-") or "dataset"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return name


def entry_names(runs: Runs) -> dict[str, str]:
    """Return each entry's name in words. Entries that would have the same words are numbered."""
    words = {run.entry: entry_in_words(run) for run in runs}
    counts, seen = Counter(words.values()), Counter[str]()
    for entry, text in words.items():
        seen[text] += 1
        words[entry] = f"{text} {seen[text]}" if counts[text] > 1 else text
    return words


def in_words(text: str, names: Mapping[str, str]) -> str:
    """Put the entries' names in words. A name that is also an ordinary word, such as chance, must be the whole text."""
    codes = sorted((entry for entry in names if not entry.isalpha()), key=len, reverse=True)
    if text in names or not codes:
        return names.get(text, text)
    return re.sub(rf"(?<!\w)({'|'.join(map(re.escape, codes))})(?!\w)", lambda found: names[found[0]], text)


def as_caption(text: str, names: Mapping[str, str]) -> str:
    """Return a caption or a note as a journal prints it, without the sentences that tell a user what to type."""
    sentences = [sentence for sentence in _SENTENCE_END.split(text) if not _TO_TYPE.search(sentence)]
    return in_words(" ".join(sentences), names)


def table_in_words(table: TextTable, names: Mapping[str, str]) -> TextTable:
    """Return the table with the entries' names in words."""
    rows = [[cell if isinstance(cell, PValue) else in_words(cell, names) for cell in row] for row in table.rows]
    notes = list(filter(None, (as_caption(note, names) for note in table.notes)))
    return replace(table, title=in_words(table.title, names), rows=rows, notes=notes)
