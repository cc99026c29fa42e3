"""What a study's winners use: each family's share, and the patterns."""

import pandas as pd

from suite.pipeline.spec import Pipeline
from suite.tracking.reader import has_artifact, read_json
from suite.tracking.store import Store

MOST_PATTERNS = 3
POWER = ("spectrum", "band_power")  # in a relative feature, a rise in one place shows as a fall everywhere else


def fold_shares(store: Store, run_id: str) -> pd.DataFrame:
    """A row for each family, the largest first, and a column for each outer fold."""
    rows = [
        (Pipeline.from_data(member["steps"]).feature_set, fold, member.get("weight", 1 / len(members)))
        for fold, members in read_json(store, run_id, "folds.json").items()
        for member in members
    ]
    shares = pd.DataFrame(rows, columns=["family", "fold", "share"]).groupby(["family", "fold"]).share.sum()
    table = shares.unstack(fill_value=0)
    return table.loc[table.mean(axis=1).sort_values(ascending=False).index]


def winner_shares(store: Store, run_id: str) -> pd.Series:
    """In the model to keep. A run of format 1 did not store them, so its folds' mean stands in."""
    if not has_artifact(store, run_id, "winner.json"):
        return fold_shares(store, run_id).mean(axis=1)
    return pd.DataFrame(read_json(store, run_id, "winner.json")).groupby("family", sort=False).share.sum()


def winner_members(store: Store, run_id: str) -> list[tuple[str, float]]:
    """Return the outline and the weight of each member of the model to keep. An older run knows only its families."""
    members = read_json(store, run_id, "winner.json") if has_artifact(store, run_id, "winner.json") else [{}]
    if "outline" not in members[0]:
        return [(str(family), share) for family, share in winner_shares(store, run_id).items()]
    return [(member["outline"], member["share"]) for member in members]


def strongest_patterns(store: Store, run_id: str) -> dict[str, pd.DataFrame]:
    """By title, tables of channels by bands. Power comes first, then other patterns by band, the highest first."""
    if not has_artifact(store, run_id, "patterns.json"):
        return {}
    found = pd.DataFrame(read_json(store, run_id, "patterns.json"))
    found["title"] = found.feature.where(~found.pairs, found.feature + ", mean |r| over each channel's pairs")
    tables = {str(title): own.pivot_table("r", "channel", "band", sort=False) for title, own in found.groupby("title")}

    def place(title: str) -> tuple[bool, bool, float]:
        return title not in POWER, tables[title].shape[1] == 1, -tables[title].abs().max(axis=None)

    return {title: tables[title] for title in sorted(tables, key=place)[:MOST_PATTERNS]}
