"""A study's winners and what they use: each feature set's share, and the patterns on the scalp."""

from typing import Any

import pandas as pd

from suite.spaces.space import Space
from suite.tracking.reader import has_artifact, read_json
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

MOST_PATTERNS = 3
# These features are shown first, because in a relative feature a rise in one place shows as a fall everywhere else.
POWER = ("spectrum", "band_power")


def _stored(store: Store, run_id: str) -> StoredRun:
    return StoredRun.of(store, "", store.client.get_run(run_id))


def winner_of(store: Store, study: Any) -> Space:
    """Return the winner of a study's search on everybody."""
    return _stored(store, study.run_id).winner


def fold_shares(store: Store, run_id: str) -> pd.DataFrame:
    return _stored(store, run_id).fold_shares


def winner_shares(store: Store, run_id: str) -> pd.Series:
    return pd.DataFrame(map(dict, _stored(store, run_id).winner_members)).groupby("family", sort=False).share.sum()


def winner_members(store: Store, run_id: str) -> list[tuple[str, float]]:
    return [(member.outline, member.share) for member in _stored(store, run_id).winner_members]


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
