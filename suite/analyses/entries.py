"""Finding datasets and entries in the store from what a user calls them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset
from suite.tracking.entries import choose, current, held_out, intact, named, read_runs
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

# One or several datasets that have results in the store. A Dataset stands for its name.
StoredDatasets = str | Dataset | Sequence[str | Dataset]


def as_list(given: Any) -> list[Any]:
    """Return an argument that may be one value or a sequence of values as a list."""
    return [given] if isinstance(given, str | Path | Dataset) else list(given)


def dataset_names(datasets: StoredDatasets) -> list[str]:
    """Return the names under which the store keeps these datasets."""
    return [dataset.name if isinstance(dataset, Dataset) else dataset for dataset in as_list(datasets)]


def choose_entry(store: Store, dataset: str | Dataset, entry: str | None) -> StoredRun:
    """Return one of a dataset's current entries by its name, or any of its runs by its id.

    Without `entry`, this is the entry that the dataset's report is about. Where there is a choice, a Dataset
    stands for the runs on its very data.
    """
    (name,) = dataset_names(dataset)
    history = read_runs(store, [name])
    runs = [run for run in history if run.run_id == entry] or current(history)
    runs = held_out(intact(runs)) if entry is None else named(runs, entry) or runs
    if not runs:
        raise UserError(f"The store has no held-out scores of {name}. Make some with 'eeg-suite run'.")
    if isinstance(dataset, Dataset):
        runs = [run for run in runs if run.data == dataset.fingerprint] or runs
    return choose(runs, entry)
