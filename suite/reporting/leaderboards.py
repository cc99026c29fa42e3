"""Leaderboards, from the store alone."""

from collections.abc import Sequence

import pandas as pd

from suite.common.places import Place
from suite.tracking.reader import read_best_trials, read_entries
from suite.tracking.store import Store


def names(datasets: str | Sequence[str]) -> list[str]:
    return [datasets] if isinstance(datasets, str) else list(datasets)


def current(entries: pd.DataFrame) -> pd.DataFrame:
    """Each entry's latest result, on the latest version of each dataset."""
    same_data = entries.data == entries.groupby("dataset").data.transform("last")
    return entries[same_data].drop_duplicates(["dataset", "entry", "protocol"], keep="last")


def _with_ranks(entries: pd.DataFrame) -> pd.DataFrame:
    """Splits by epoch get no rank, and ranks on simulated and real data are never averaged together."""
    honest = entries[entries.protocol == "subject"]
    rank = honest.groupby("dataset").balanced_accuracy.rank(ascending=False)
    ranked = entries.assign(rank=rank, mean_rank=rank.groupby([honest.simulated, honest.entry]).transform("mean"))
    order = ranked.sort_values(
        ["simulated", "dataset", "rank", "balanced_accuracy"], ascending=[True, True, True, False]
    )
    return order.reset_index(drop=True)


def leaderboard(datasets: str | Sequence[str] = (), *, history: bool = False, store: Place = None) -> pd.DataFrame:
    """A row for each entry on each dataset, with its held-out scores.

    history: also the results of earlier seeds, spaces and versions of the data, without ranks.
    """
    entries = read_entries(Store(store), names(datasets))
    return (entries if history else _with_ranks(current(entries))).drop(columns="paper")


def best_trials(datasets: str | Sequence[str] = (), *, count: int = 10, store: Place = None) -> pd.DataFrame:
    """The best trials of each study. Their `cv_*` scores chose them, and so are optimistic."""
    tracking = Store(store)
    entries = current(read_entries(tracking, names(datasets)))
    return read_best_trials(tracking, entries[entries.trials > 0], count)
