"""What the papers reported, beside what we get."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.leaderboard import names
from suite.analyses.two_groups import with_two_groups
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.evaluation.draws import best_of
from suite.evaluation.metrics import correct
from suite.spaces.paper import Cell, Paper
from suite.studies.execution.executor import Executor
from suite.studies.recipes import recipe_entries
from suite.studies.study import score
from suite.tracking.reader import read_json
from suite.tracking.session import own_session
from suite.tracking.store import Store

SURVIVES = 0.7  # the rank correlation from which a table's order counts as kept


def _by_protocol(store: Store, run: Any, paper: Paper, reported: float | None) -> dict[str, Any]:
    accounts = [account for fold in read_json(store, run.run_id, "folds.json").values() for account in fold]
    mean, spread, reached = run.accuracy, np.nan, np.nan
    if paper.protocol.test_share:
        rows = pd.DataFrame(
            {k: v for k, v in read_json(store, run.run_id, "predictions.json").items() if k != "repeats"}
        )
        right = pd.Series(correct(rows.label.to_numpy(), rows.score.to_numpy(float)))
        mean, spread, reached = best_of(right.groupby(rows.fold).mean().to_numpy(), paper.protocol.best_of, reported)
    found = {"as_published": mean, "as_published_sd": spread, "reached": reached, "splits": len(accounts)}
    votes = [account["right_by_vote"] for account in accounts if "right_by_vote" in account]
    found["leaky_vote"] = np.mean(np.mean(votes, axis=0) > 0.5) if votes else np.nan
    selects = accounts[0]["steps"]["channels"]
    found["channels_kept"] = np.mean([len(account["channels"]) for account in accounts]) if selects else np.nan
    return found


def _with_order(rows: pd.DataFrame) -> pd.DataFrame:
    """For each table, how far the order of its cells on new people is the reported one."""
    rows = rows.assign(rank_correlation=np.nan, order_survives=None)
    for _, cells in rows[rows.reported.notna()].groupby("table"):
        if len(cells) > 2 and min(cells.reported.nunique(), cells.held_out.nunique()) > 1:
            correlation = cells.reported.corr(cells.held_out, method="spearman")
            rows.loc[cells.index, ["rank_correlation", "order_survives"]] = correlation, bool(correlation >= SURVIVES)
    return rows


def paper_rows(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each recipe among `entries` that has both of its results."""
    published = {(row.dataset, row.entry): row for row in entries[entries.protocol != "subject"].itertuples()}
    rows = []
    for held in entries[entries.protocol == "subject"].itertuples():
        if (own := published.get((held.dataset, held.entry))) and own.paper:
            paper = Paper.model_validate_json(own.paper)
            reported = paper.reported.get(held.dataset)
            rows.append(
                {"paper": paper.name, "entry": held.entry, "reported": reported}
                | _by_protocol(store, own, paper, reported)
                | {"held_out": held.balanced_accuracy}
                | {name: getattr(held, name) for name in ("ci_low", "ci_high", "roc_auc", "dataset", "simulated")}
                | {"protocol": str(paper.protocol), "leaks": own.protocol == "epoch", "reduced": paper.reduced}
                | {"citation": paper.citation, "run_id": held.run_id}
                | {"reported_on_other_people": held.dataset in paper.stand_in, "reported_channels": paper.channels}
                | {"reported_vote": paper.reported_vote.get(held.dataset)}
                | (paper.cell.model_dump() if paper.cell else dict.fromkeys(Cell.model_fields))
            )
    return _with_order(pd.DataFrame(rows)) if rows else pd.DataFrame()


@own_session
def reproduce(
    papers: str | Sequence[str] = (),
    *,
    dataset: str | Path = "ieee-adhd",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Score published pipelines by their papers' protocols and on held-out people, and log both.

    papers: papers' names, single recipes, whole tables or YAML files. With none, every paper's recipes.
    """
    entries = recipe_entries(names(papers), with_two_groups(load_dataset(dataset, data, cache), "reproduce"), seed)
    with Executor(jobs, cache, scheduler) as executor:
        tracking = Store(store)
        return paper_rows(tracking, score(entries, tracking, executor))
