"""A study's winners and what they use: each feature set's share, and the patterns on the scalp."""

import tempfile
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from suite.pipeline.spec import Pipeline
from suite.spaces.loading import load_fixed
from suite.spaces.space import Space
from suite.tracking import older
from suite.tracking.reader import download, has_artifact, read_json
from suite.tracking.store import Store

MOST_PATTERNS = 3
# These features are shown first, because in a relative feature a rise in one place shows as a fall everywhere else.
POWER = ("spectrum", "band_power")


def winner_of(store: Store, study: Any) -> Space:
    """Return the winner of a study's search on everybody, as a fixed pipeline that knows which recordings chose it."""
    with tempfile.TemporaryDirectory() as folder:
        space = load_fixed(download(store, study.run_id, "winner.yaml", folder))
    if space.settings.chosen_from or not study.has_model:
        return space
    marks = older.recording_marks(partial(read_json, store, study.run_id))
    return replace(space, settings=space.settings.model_copy(update={"chosen_from": marks}))


def fold_shares(store: Store, run_id: str) -> pd.DataFrame:
    """Return each feature set's share of each outer fold's winner, with the largest in the first row."""
    rows = [
        (Pipeline.from_data(member["steps"]).feature_set, fold, member.get("weight", 1 / len(members)))
        for fold, members in read_json(store, run_id, "folds.json").items()
        for member in members
    ]
    shares = pd.DataFrame(rows, columns=["features", "fold", "share"]).groupby(["features", "fold"]).share.sum()
    table = shares.unstack(fill_value=0)
    return table.loc[table.mean(axis=1).sort_values(ascending=False).index]


def _members(store: Store, run_id: str) -> list[dict[str, Any]]:
    if has_artifact(store, run_id, "winner.json"):
        return read_json(store, run_id, "winner.json")
    return older.winner_members(fold_shares(store, run_id).mean(axis=1).to_dict())


def winner_shares(store: Store, run_id: str) -> pd.Series:
    """Return each feature set's share of the model that was fitted on everybody."""
    return pd.DataFrame(_members(store, run_id)).groupby("family", sort=False).share.sum()


def winner_members(store: Store, run_id: str) -> list[tuple[str, float]]:
    """Return the outline and the weight of each member of the model that was fitted on everybody."""
    return [(member["outline"], member["share"]) for member in _members(store, run_id)]


def strongest_patterns(store: Store, run_id: str) -> dict[str, pd.DataFrame]:
    """Return the patterns worth drawing, by title, as tables with a row for each channel and a column for each band.

    Power comes first, and then the other features that have bands. Otherwise, a stronger pattern comes earlier.
    """
    if not has_artifact(store, run_id, "patterns.json"):
        return {}
    patterns = pd.DataFrame(read_json(store, run_id, "patterns.json"))
    patterns["title"] = patterns.feature.where(
        ~patterns.pairs, patterns.feature + ", mean |r| over each channel's pairs"
    )
    tables = {
        str(title): rows.pivot_table("r", "channel", "band", sort=False) for title, rows in patterns.groupby("title")
    }

    def order(title: str) -> tuple[bool, bool, float]:
        return title not in POWER, tables[title].shape[1] == 1, -tables[title].abs().max(axis=None)

    return {title: tables[title] for title in sorted(tables, key=order)[:MOST_PATTERNS]}
