"""The reproduction of published pipelines: what the papers reported, beside what they score here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.entries import as_list
from suite.analyses.requirements import require_recordings, require_two_groups
from suite.common.errors import UserError
from suite.common.places import Place
from suite.engine.executor import Executor
from suite.engine.folds import check_split
from suite.evaluation.draws import best_of
from suite.evaluation.metrics import correct
from suite.figures.notebook import WideTable
from suite.spaces.paper import Cell, Paper
from suite.studies.recipes import recipe_entries
from suite.studies.study import Datasets, check_seed, load_datasets, score, warn_of_other_seed
from suite.tracking.entries import Runs, grouped
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

SURVIVES = 0.7  # A table's order counts as kept if its rank correlation is at least this.
# A notebook shows these columns of the result, and those of the caveats that apply.
MAIN_COLUMNS = [
    "dataset",
    "entry",
    "reported",
    "as_published",
    "protocol",
    "leaks",
    "held_out",
    "ci_low",
    "ci_high",
    "roc_auc",
]
CAVEAT_COLUMNS = ["simulated", "reported_on_other_people", "reduced"]


def _by_protocol(run: StoredRun, paper: Paper, reported: float | None) -> dict[str, Any]:
    """Return a recipe's results by its paper's own way of splitting the data."""
    members = run.fold_members
    mean, spread, reached = run.accuracy, np.nan, np.nan
    if paper.protocol.test_share:
        predictions = run.predictions
        is_right = pd.Series(correct(predictions.labels, predictions.scores[0]))
        accuracies = is_right.groupby(predictions.folds).mean().to_numpy()
        mean, spread, reached = best_of(accuracies, paper.protocol.best_of, reported)
    votes = [member.right_by_vote for member in members if member.right_by_vote is not None]
    kept = [len(member.channels) for member in members]
    return {
        "as_published": mean,
        "as_published_sd": spread,
        "reached": reached,
        "splits": len(members),
        "leaky_vote": np.mean(np.mean(votes, axis=0) > 0.5) if votes else np.nan,
        "channels_kept": np.mean(kept) if members[0].pipeline.channels else np.nan,
    }


def _with_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Add, for each of the papers' tables, how well its cells keep their reported order on held-out people."""
    rows = rows.assign(rank_correlation=np.nan, order_survives=None)
    for _, cells in rows[rows.reported.notna()].groupby("table"):
        if len(cells) > 2 and min(cells.reported.nunique(), cells.held_out.nunique()) > 1:
            correlation = cells.reported.corr(cells.held_out, method="spearman")
            rows.loc[cells.index, ["rank_correlation", "order_survives"]] = correlation, bool(correlation >= SURVIVES)
    return rows


def _row(run: StoredRun, as_published: StoredRun, paper: Paper) -> dict[str, Any]:
    """Return a recipe's row, from its runs on held-out people and by the paper's own split."""
    reported = paper.reported.get(run.dataset)
    return {
        "paper": paper.name,
        "entry": run.entry,
        "reported": reported,
        **_by_protocol(as_published, paper, reported),
        "held_out": run.balanced_accuracy,
        **{name: getattr(run, name) for name in ("ci_low", "ci_high", "roc_auc", "dataset", "simulated")},
        "protocol": str(paper.protocol),
        "leaks": as_published.protocol == "epoch",
        "reduced": paper.reduced,
        "citation": paper.citation,
        "run_id": run.run_id,
        "reported_on_other_people": run.dataset in paper.stand_in,
        "reported_channels": paper.channels,
        "reported_vote": paper.reported_vote.get(run.dataset),
        "within": paper.protocol.within,
        **(paper.cell.model_dump() if paper.cell else dict.fromkeys(Cell.model_fields)),
    }


def paper_rows(runs: Runs) -> pd.DataFrame:
    """Return a row for each recipe among one dataset's runs that was scored as published and on held-out people."""
    published = {run.entry: run for run in runs if not run.is_by_person}
    rows = []
    for run in runs:
        as_published = published.get(run.entry)
        if run.is_by_person and as_published and as_published.paper:
            rows.append(_row(run, as_published, as_published.paper))
    return _with_order(pd.DataFrame(rows)) if rows else pd.DataFrame()


@own_session
def reproduce(
    papers: str | Path | Sequence[str | Path] = (),
    *,
    dataset: Datasets = "ieee-adhd",
    repeats: int = 1,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Score published pipelines by their papers' protocols and on held-out people, and log both.

    This needs recordings of two groups.

    Parameters
    ----------
    papers : str, path or list of them, optional
        The names of papers, of single recipes or of whole tables, or YAML files. By default, every paper's recipes.
    dataset : str, path or Dataset, or a list of them, default "ieee-adhd"
        Built-in names, folders, cards or datasets in memory.
    repeats : int, default 1
        The number of different splits of held-out people. A paper's own protocol is not repeated.
    seed : int, default 0
        Fixes the folds and everything else that is random.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset and recipe. ``reported`` is the paper's accuracy, and ``as_published`` that here by the
        paper's ``protocol``. ``held_out`` is the balanced accuracy on held-out people, with ``ci_low`` and ``ci_high``.

    Examples
    --------
    >>> import suite
    >>> rows = suite.reproduce(dataset="ieee-adhd")  # doctest: +SKIP
    """
    check_seed(seed)
    check_split(None, repeats)
    cohorts = load_datasets(dataset, data, cache)
    if not cohorts:
        raise UserError("`dataset` is empty. Give a built-in name, a folder or a Dataset.")
    entries = []
    for cohort in cohorts:
        require_recordings(cohort, "reproduce")
        require_two_groups(cohort, "reproduce")
        entries += recipe_entries(as_list(papers), cohort, seed, repeats)
    tracking = Store(store)
    warn_of_other_seed(tracking, cohorts, seed)
    with Executor(jobs, cache, scheduler) as executor:
        runs = grouped(score(entries, tracking, executor), lambda run: run.dataset)
    rows = pd.concat([paper_rows(runs[cohort.name]) for cohort in cohorts], ignore_index=True)
    return WideTable.of(rows, MAIN_COLUMNS, CAVEAT_COLUMNS)
