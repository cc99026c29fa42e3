"""Leaderboards, from the store alone."""

import tempfile
from collections.abc import Sequence
from typing import Any, TypeVar

import pandas as pd

from suite.common.places import Place
from suite.evaluation.paired import ALPHA, COLUMNS, differences
from suite.tracking.reader import download, public, read_best_trials, read_entries, read_predictions
from suite.tracking.store import Store

T = TypeVar("T")


def names(given: str | Sequence[T]) -> list[str | T]:
    return [given] if isinstance(given, str) else list(given)


def current(entries: pd.DataFrame) -> pd.DataFrame:
    """Each entry's latest result, on the latest version of each dataset."""
    same_data = entries.data == entries.groupby("dataset").data.transform("last")
    return entries[same_data].drop_duplicates(["dataset", "entry", "protocol"], keep="last")


def held_out(entries: pd.DataFrame) -> pd.DataFrame:
    return entries[(entries.protocol == "subject") & ~entries.optimistic]


def studies(entries: pd.DataFrame) -> list[Any]:
    """Each dataset's latest search. Taking its best one would be a choice made on held-out people."""
    return list(entries[entries.trials > 0].drop_duplicates("dataset", keep="last").sort_values("dataset").itertuples())


def winner_of(store: Store, study: Any) -> Any:
    from suite.spaces.space import load_fixed  # a leaderboard has no use for the registry

    with tempfile.TemporaryDirectory() as folder:
        return load_fixed(download(store, study.run_id, "winner.yaml", folder))


def paired(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """Differences among the entries that share the data and the folds of each dataset's best."""
    found = []
    for dataset, own in held_out(entries).groupby("dataset"):
        own = own.sort_values("balanced_accuracy", ascending=False, kind="stable")
        alike = own[(own.data == own.data.iloc[0]) & (own.folds == own.folds.iloc[0])]
        labels, scores = zip(*(read_predictions(store, run_id) for run_id in alike.run_id), strict=True)
        pairs = differences(labels[0], dict(zip(alike.entry, scores, strict=True)))
        found += pairs.assign(dataset=dataset).to_dict("records")
    return pd.DataFrame(found, columns=["dataset", *COLUMNS])


def ranked(entries: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Only held-out scores get a rank, and ranks on simulated and real data are never averaged together."""
    honest = held_out(entries)
    rank = honest.groupby("dataset").balanced_accuracy.rank(ascending=False)
    best = honest.entry[honest.groupby("dataset").balanced_accuracy.idxmax()].set_axis(sorted(set(honest.dataset)))
    tied = {(p.dataset, p.worse): p.p_holm > ALPHA for p in pairs.itertuples() if p.better == best[p.dataset]}
    tied |= dict.fromkeys(best.items(), True)
    marks = pd.Series([tied.get((row.dataset, row.entry)) for row in honest.itertuples()], honest.index, "boolean")
    mean_rank = rank.groupby([honest.simulated, honest.entry]).transform("mean")
    board = entries.assign(rank=rank, mean_rank=mean_rank, tied_with_best=marks)
    order = ["simulated", "dataset", "rank", "balanced_accuracy"]
    return board.sort_values(order, ascending=[True, True, True, False], ignore_index=True)


def leaderboard(datasets: str | Sequence[str] = (), *, history: bool = False, store: Place = None) -> pd.DataFrame:
    """A row for each entry on each dataset, with its held-out scores.

    `tied_with_best` says that a paired test cannot tell the entry from the dataset's best. It is missing where
    the two have different folds.

    history: also the results of earlier seeds, spaces and versions of the data, without ranks.
    """
    tracking = Store(store)
    entries = read_entries(tracking, names(datasets))
    if history:
        return public(entries)
    latest = current(entries)
    return public(ranked(latest, paired(tracking, latest)))


def best_trials(datasets: str | Sequence[str] = (), *, count: int = 10, store: Place = None) -> pd.DataFrame:
    """The best trials of each study. Their `cv_*` scores chose them, and so are optimistic."""
    tracking = Store(store)
    entries = current(read_entries(tracking, names(datasets)))
    return read_best_trials(tracking, entries[entries.trials > 0], count)
