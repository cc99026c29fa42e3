"""Finding datasets and entries in the store from what a user calls them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError, suggest
from suite.datasets.dataset import Dataset
from suite.spaces.paper import MARKS
from suite.tracking.entries import named as named_runs
from suite.tracking.entries import read_runs
from suite.tracking.questions import by_question, first, is_elsewhere, merits, subject
from suite.tracking.reader import current, held_out, intact, read_entries
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

# One or several datasets that have results in the store. A Dataset stands for its name.
StoredDatasets = str | Dataset | Sequence[str | Dataset]


def run_of(store: Store, row: Any) -> StoredRun:
    """Return the run that a row of entries describes."""
    return named_runs(read_runs(store, [row.dataset]), row.run_id)[0]


def as_list(given: Any) -> list[Any]:
    """Return an argument that may be one value or a sequence of values as a list."""
    return [given] if isinstance(given, str | Path | Dataset) else list(given)


def dataset_names(datasets: StoredDatasets) -> list[str]:
    """Return the names under which the store keeps these datasets."""
    return [dataset.name if isinstance(dataset, Dataset) else dataset for dataset in as_list(datasets)]


def cannot_reload(name: str, function: str) -> str:
    """Return the message for a dataset that was made in memory, and is needed again."""
    return (
        f"{name} was made in Python, so it cannot be loaded again by its name. "
        f"Pass the Dataset itself, as in suite.{function}([dataset, ...])."
    )


def latest_studies(entries: pd.DataFrame) -> list[Any]:
    """Return the row of each dataset's latest search for each question.

    The latest is taken because picking the best would be a choice made on held-out people. Within a dataset, the
    searches that were tested on another cohort or site come last.
    """
    latest = entries[entries.trials > 0].drop_duplicates(["dataset", "question"], keep="last")
    return sorted(latest.itertuples(), key=lambda row: (row.dataset, is_elsewhere(row), row.question))


def named_rows(entries: pd.DataFrame, entry: str | None) -> pd.DataFrame:
    """Return the held-out entries that have this name, or the one with this run id. Without `entry` there are none."""
    return held_out(entries[(entries.entry == entry) | (entries.run_id == entry)])


def leading_entry(entries: pd.DataFrame) -> Any:
    """Return the row that a report leads with: the latest search, or without a search the best held-out entry.

    `entries` are those of one dataset and one question.
    """
    if studies := latest_studies(entries.sort_values("scored")):
        return studies[0]
    ranked = held_out(entries)
    return first(ranked.loc[[merits(ranked).idxmax()]])


def choose_entry(store: Store, dataset: str, entry: str | None, question: str | None = None) -> Any:
    """Return the row of one of a dataset's entries, given by its name or by its run's id.

    Without `entry`, this is the entry that the dataset's report leads with. The name of a paper's recipe stands for
    its result on held-out people, and not for its result by the paper's own split. A name with results for
    several questions stands for that of `question`, if it has one.
    """
    history = read_entries(store, [dataset])
    latest = current(history)
    if entry is None:
        for _, entries in by_question(held_out(intact(store, latest))):
            return leading_entry(entries)
        raise UserError(f"The store has no held-out scores of {dataset}. Make some with 'eeg-suite run'.")
    if len(by_id := history[history.run_id == entry]):
        return first(by_id)
    named = latest[latest.entry == entry]
    if named.empty:
        raise UserError(f"'{entry}' is neither an entry of {dataset} nor its run's id. {suggest(entry, latest.entry)}")
    if len(by_person := named[named.protocol == "subject"]):
        named = by_person
    if len(of_question := named[named.question == question]):
        named = of_question
    if len(named) > 1:
        choices = [f"- {r.run_id}: {subject(dataset, r.question)}{MARKS[r.protocol]}" for r in named.itertuples()]
        problem = f"{dataset} has {len(named)} results of '{entry}'. Give one of these run ids as the entry:"
        raise UserError("\n".join([problem, *choices]))
    return first(named)
