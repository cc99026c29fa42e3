"""What the papers reported, beside what we get."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.evaluation.published import Paper
from suite.reporting.leaderboards import names
from suite.reporting.tables import TextTable, interval, marked
from suite.search.crew import Crew
from suite.search.recipes import recipe_entries
from suite.search.study import score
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


def paper_table(rows: pd.DataFrame) -> TextTable:
    cells = [
        [
            row.entry.removeprefix("paper:"),
            "" if pd.isna(row.reported) else f"{row.reported:.3f}",
            f"{row.as_published:.3f}",
            interval(row.held_out, row.ci_low, row.ci_high),
            row.protocol + (" (leaks)" if row.leaks else ""),
        ]
        for row in rows.itertuples()
    ]
    notes = ["Reported and as published: accuracy. Held-out people: balanced accuracy (95% interval)."]
    notes += [
        f"{row.entry.removeprefix('paper:')} is reduced: {row.reduced}" for row in rows.itertuples() if row.reduced
    ]
    title = marked(f"Published pipelines on {rows.dataset.iloc[0]}", rows.simulated.any())
    return TextTable(title, ["Recipe", "Reported", "As published", "Held-out people", "Paper's split"], cells, notes)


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
    with Crew(jobs, cache, scheduler) as crew:
        return paper_rows(score(entries, Store(store), crew))
