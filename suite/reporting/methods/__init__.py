"""The methods of a study in a journal's words, from what its runs have stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from suite.common.references import Reference
from suite.reporting.methods.names import entry_in_words
from suite.reporting.methods.old import methods
from suite.tracking.reader import read_json
from suite.tracking.store import Store

__all__ = ["Methods", "entry_in_words", "methods", "write_methods"]


@dataclass(frozen=True)
class Methods:
    """A methods section. All of it is plain text."""

    paragraphs: dict[str, str]  # by heading
    references: list[Reference]  # those that the paragraphs and the supplement cite
    supplement: list[str]  # a search's whole space and each fold's members, an item to a line


def write_methods(store: Store, board: pd.DataFrame, lead: Any, audit: Mapping[str, Any] | None) -> Methods:
    """Return the methods of the entry `lead`. `board` has the ranked entries of its dataset and question."""
    citation = read_json(store, lead.run_id, "dataset.json").get("citation")
    text = methods(store, board, lead if lead.trials else None, audit)
    return Methods({"Methods": text}, [Reference.from_text(citation)] if citation else [], [])
