"""Each dataset's winner on the other datasets."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses import effects
from suite.analyses.leaderboard import across, forest, names, overlaps_in, paired, studies, winner_of
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place
from suite.common.text import to_csv
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.figures.comparisons import forest_figure
from suite.figures.style import png
from suite.studies.driver import run_entries
from suite.studies.entry import Entry
from suite.studies.executor import Executor
from suite.tracking.analyses import log_analysis
from suite.tracking.reader import current, intact, read_entries, read_json
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
_SCORES = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "simulated", "optimistic", "run_id"]


def transfer_matrix(entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each winner and dataset. On the data that chose it, the search's nested score stands in for it."""
    rows, latest = [], studies(entries)
    for origin in latest:
        for target in latest:
            nested = target.data == origin.data
            same = (entries.entry == f"winner:{origin.dataset}") & (entries.pipeline == origin.pipeline)
            for row in [origin] if nested else entries[same & (entries.dataset == target.dataset)].itertuples():
                scores = {name: getattr(row, name) for name in _SCORES}
                rows.append({"winner_of": origin.dataset, "dataset": target.dataset, "nested": nested} | scores)
    return pd.DataFrame(rows, columns=["winner_of", "dataset", "nested", *_SCORES])


def _reloaded(study: pd.Series, data: Place, cache: Place) -> Dataset:
    cohort = load_dataset(study.source or study.dataset, data, cache)
    if (cohort.name, cohort.fingerprint) != (study.dataset, study.data):
        raise UserError(f"{study.dataset} has changed since its study. Run the study again.")
    return cohort


@own_session
def compare(
    datasets: str | Sequence[str | Path] = (),
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, pd.DataFrame]:
    """Fit each dataset's winning pipeline in the folds of the others, and compare the entries.

    datasets: their names in the store, or the folders where they are now. With none, all that have a study.
    out: a .png file, for a forest plot of the best entry's lead over the datasets.

    The result has the DataFrames `matrix`, `differences`, `across`, `effects` and `overlaps`.
    """
    if out and Path(out).suffix.lower() != ".png":
        raise UserError(f"--out is {out}. Give a name that ends in .png.")
    tracking = Store(store)
    known = list(tracking.experiments().values())
    given = [load_dataset(x, data, cache) for x in names(datasets) if x not in known]
    chosen = [str(x) for x in names(datasets) if x in known] + [cohort.name for cohort in given]
    latest = studies(intact(tracking, current(read_entries(tracking, chosen))))
    missing = [name for name in chosen if name not in {study.dataset for study in latest}]
    if missing or not latest:
        lacking = ", ".join(missing) or "any dataset"
        raise UserError(f"The store has no search of {lacking}. Run one with 'eeg-suite run'.")
    entries, moved = [], {cohort.fingerprint: cohort for cohort in given}
    for target in latest if len(latest) > 1 else ():
        cohort = moved.get(target.data) or _reloaded(target, data, cache)
        for origin in (study for study in latest if study.data != target.data):
            try:
                space = winner_of(tracking, origin).for_dataset(cohort)
                entries.append(
                    Entry(
                        f"winner:{origin.dataset}",
                        cohort,
                        space,
                        target.seed,
                        keeps_model=False,
                        repeats=target.repeats,
                    )
                )
            except UserError as error:
                log.warning("The winner of %s is left out: %s", origin.dataset, error)
    if entries:
        with Executor(jobs, cache, scheduler) as executor:
            for failure in run_entries(entries, tracking, executor)[1]:
                log.warning("%s", failure)
    scored = current(read_entries(tracking, [study.dataset for study in latest]))
    helped = {s.dataset: effects.component_effects(read_json(tracking, s.run_id, "trials.json")) for s in latest}
    pairs = paired(tracking, scored)
    found = {
        "matrix": transfer_matrix(scored),
        "differences": pairs.drop(columns="overlaps"),
        "across": across(pairs, scored),
        "effects": pd.concat(helped, names=["dataset"]).reset_index(0).reset_index(drop=True),
        "overlaps": overlaps_in(pairs),
    }
    files = {f"{name}.csv": to_csv(table).encode() for name, table in found.items()}
    if leads := forest(pairs, scored):
        files["forest.png"] = png(forest_figure(*leads))
    if out and leads:
        write_file(Path(out), files["forest.png"])
    elif out:
        log.warning("A forest plot needs two datasets with the same entries, so %s is not written.", out)
    for study in latest:
        log_analysis(tracking, "comparison", study.dataset, study.data, found, files)
    return found
