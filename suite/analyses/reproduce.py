"""What the papers reported, beside what we get."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.leaderboard import names
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.spaces.paper import Paper
from suite.studies.executor import Executor
from suite.studies.recipes import recipe_entries
from suite.studies.study import score
from suite.tracking.session import own_session
from suite.tracking.store import Store


def paper_rows(entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each recipe among `entries` that has both of its results."""
    published = {(row.dataset, row.entry): row for row in entries[entries.protocol != "subject"].itertuples()}
    rows = []
    for held in entries[entries.protocol == "subject"].itertuples():
        if held.paper and (own := published.get((held.dataset, held.entry))):
            paper = Paper.model_validate_json(own.paper)
            rows.append(
                {"paper": paper.name, "entry": held.entry, "reported": paper.reported.get(held.dataset)}
                | {"as_published": own.accuracy, "held_out": held.balanced_accuracy}
                | {name: getattr(held, name) for name in ("ci_low", "ci_high", "roc_auc", "dataset", "simulated")}
                | {"protocol": str(paper.protocol), "leaks": own.protocol == "epoch", "reduced": paper.reduced}
                | {"citation": paper.citation, "run_id": held.run_id}
            )
    return pd.DataFrame(rows)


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

    papers: papers' names, single recipes or YAML files. With none, all.
    """
    entries = recipe_entries(names(papers), load_dataset(dataset, data, cache), seed)
    with Executor(jobs, cache, scheduler) as executor:
        return paper_rows(score(entries, Store(store), executor))
