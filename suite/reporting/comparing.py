"""Each dataset's winner on the other datasets."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.reporting import effects
from suite.reporting.leaderboards import current, names, paired, studies, winner_of
from suite.reporting.tables import TextTable, interval, p_value
from suite.search.crew import Crew
from suite.search.driver import drive
from suite.search.entry import Entry
from suite.tracking.reader import read_entries, read_json
from suite.tracking.store import Store

log = logging.getLogger("suite")
CAUTION = "Folds share training people, so false alarms are about twice as common as p says."
_SCORES = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "simulated", "run_id"]


def transfer_matrix(entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each winner and dataset. On the data that chose it, the search's nested score stands in for it."""
    rows, latest = [], studies(entries)
    for origin in latest:
        for target in latest:
            nested = target.data == origin.data
            same = (entries.entry == f"winner:{origin.dataset}") & (entries.pipeline == origin.pipeline)
            found = [origin] if nested else list(entries[same & (entries.dataset == target.dataset)].itertuples())
            scores = {name: getattr(row, name) for row in found for name in _SCORES}
            rows += [{"winner_of": origin.dataset, "dataset": target.dataset, "nested": nested} | scores] * len(found)
    return pd.DataFrame(rows, columns=["winner_of", "dataset", "nested", *_SCORES])


def _reloaded(study: pd.Series, data: Place, cache: Place) -> Dataset:
    cohort = load_dataset(study.source or study.dataset, data, cache)
    if (cohort.name, cohort.fingerprint) != (study.dataset, study.data):
        raise UserError(f"{study.dataset} has changed since its study. Run the study again.")
    return cohort


def compare(
    datasets: str | Sequence[str | Path] = (),
    *,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, pd.DataFrame]:
    """Fit each dataset's winning pipeline in the folds of the others, and compare the entries.

    datasets: their names in the store, or the folders where they are now. With none, all that have a study.

    The result has the DataFrames `matrix`, `differences` and `effects`.
    """
    tracking = Store(store)
    known = list(tracking.experiments().values())
    given = [load_dataset(x, data, cache) for x in names(datasets) if x not in known]
    chosen = [str(x) for x in names(datasets) if x in known] + [cohort.name for cohort in given]
    latest = studies(current(read_entries(tracking, chosen)))
    if missing := [
        name for name in chosen or ["any dataset"] * (not latest) if name not in [s.dataset for s in latest]
    ]:
        raise UserError(f"The store has no search of {', '.join(missing)}. Run one with 'eeg-suite run'.")
    entries, moved = [], {cohort.fingerprint: cohort for cohort in given}
    for target in latest if len(latest) > 1 else ():
        cohort = moved.get(target.data) or _reloaded(target, data, cache)
        for origin in (study for study in latest if study.data != target.data):
            try:
                space = winner_of(tracking, origin).for_dataset(cohort)
                entries.append(Entry(f"winner:{origin.dataset}", cohort, space, target.seed, keeps_model=False))
            except UserError as error:
                log.warning("The winner of %s is left out: %s", origin.dataset, error)
    if entries:
        with Crew(jobs, cache, scheduler) as crew:
            for failure in drive(entries, tracking, crew)[1]:
                log.warning("%s", failure)
    scored = current(read_entries(tracking, [study.dataset for study in latest]))
    helped = {s.dataset: effects.component_effects(read_json(tracking, s.run_id, "trials.json")) for s in latest}
    return {
        "matrix": transfer_matrix(scored),
        "differences": paired(tracking, scored),
        "effects": pd.concat(helped, names=["dataset"]).reset_index(0).reset_index(drop=True),
    }


def matrix_table(matrix: pd.DataFrame) -> TextTable:
    datasets = list(matrix.dataset.unique())
    cells = {
        (row.winner_of, row.dataset): interval(row.balanced_accuracy, row.ci_low, row.ci_high) + " n" * row.nested
        for row in matrix.itertuples()
    }
    simulated = set(matrix[matrix.nested & matrix.simulated].dataset)
    shown = {name: name + " (SIMULATED)" * (name in simulated) for name in sorted(datasets)}
    return TextTable(
        "Each winner, fitted anew on each dataset: balanced accuracy on held-out people",
        ["Winner of", *(f"on {name}" for name in shown.values())],
        [[shown[origin], *(cells.get((origin, target), "") for target in shown)] for origin in shown],
        ["n: the search's nested score, since a winner is not held out on the data that chose it."],
    )


def differences_table(dataset: str, pairs: pd.DataFrame) -> TextTable:
    """The pairs with the best entry in them."""
    best = pairs.better.value_counts().index[0]
    rows = [
        [row.worse, f"{row.difference:+.2f} ({row.ci_low:+.2f} to {row.ci_high:+.2f})", p_value(row.p_holm)]
        for row in pairs[pairs.better == best].sort_values("difference").itertuples()
    ]
    note = f"On the same people. The p-values are corrected for all {len(pairs)} pairs of entries, the intervals not."
    return TextTable(
        f"The lead of {best} on {dataset}", ["Over", "Balanced accuracy", "p (Holm)"], rows, [note, CAUTION]
    )


def comparison_tables(found: dict[str, pd.DataFrame]) -> list[TextTable]:
    return [
        matrix_table(found["matrix"]),
        *(differences_table(name, pairs) for name, pairs in found["differences"].groupby("dataset")),
        *(effects.effects_table(name, helped) for name, helped in found["effects"].groupby("dataset")),
    ]
