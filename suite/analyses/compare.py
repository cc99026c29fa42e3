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
from suite.studies.entry import Entry
from suite.studies.execution.driver import run_entries
from suite.studies.execution.executor import Executor
from suite.tracking.analyses import log_analysis
from suite.tracking.questions import NAMES, by_question, first, is_elsewhere, subject, target_of
from suite.tracking.reader import current, intact, read_entries, read_json
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
_SCORES = ["balanced_accuracy", "ci_low", "ci_high", "roc_auc", "simulated", "optimistic", "run_id"]
_SCORES += ["question", "target", "groups", "mae", "r2", "pearson_r"]


def transfer_matrix(entries: pd.DataFrame) -> pd.DataFrame:
    """A row for each winner and dataset. On the data that chose it, the search's nested score stands in for it."""
    rows, latest = [], [study for study in studies(entries) if not is_elsewhere(study)]
    for origin in latest:
        own = entries[entries.question == origin.question]
        for target in (study for study in latest if study.question == origin.question):
            nested = target.data == origin.data
            same = (own.entry == f"winner:{origin.dataset}") & (own.pipeline == origin.pipeline)
            for row in [origin] if nested else own[same & (own.dataset == target.dataset)].itertuples():
                scores = {name: getattr(row, name) for name in _SCORES}
                rows.append({"winner_of": origin.dataset, "dataset": target.dataset, "nested": nested} | scores)
    return pd.DataFrame(rows, columns=["winner_of", "dataset", "nested", *_SCORES])


def _reloaded(study: pd.Series, data: Place, cache: Place) -> Dataset:
    cohort = load_dataset(study.source or study.dataset, data, cache)
    if (cohort.name, cohort.fingerprint) != (study.dataset, study.data):
        raise UserError(f"{study.dataset} has changed since its study. Run the study again.")
    return cohort


def _moved_winners(store: Store, latest: list[Any], given: list[Dataset], data: Place, cache: Place) -> list[Entry]:
    """Return each winner as an entry on every other dataset that was asked the same question."""
    entries, moved = [], {cohort.fingerprint: cohort for cohort in given}
    for target in (study for study in latest if not is_elsewhere(study)):
        if not (origins := [s for s in latest if s.question == target.question and s.data != target.data]):
            continue
        try:
            cohort = moved.get(target.data) or _reloaded(target, data, cache)
        except UserError as error:
            if not any(study.dataset == target.dataset and study.data != target.data for study in latest):
                raise
            # Its card may ask another question by now.
            log.warning("No winner is fitted on %s: %s", subject(target.dataset, target.question), error)
            continue
        for origin in origins if cohort.question == target.question else ():  # It may be narrowed for a test.
            try:
                name, space = f"winner:{origin.dataset}", winner_of(store, origin).for_dataset(cohort)
                entries.append(Entry(name, cohort, space, target.seed, keeps_model=False, repeats=target.repeats))
            except UserError as error:
                log.warning("The winner of %s is left out: %s", subject(origin.dataset, origin.question), error)
    return entries


def forests(pairs: pd.DataFrame, entries: pd.DataFrame) -> dict[str, bytes]:
    """Draw a forest plot for each question that two datasets share. They are named forest, forest-2 and so on."""
    drawn = []
    for question, own in by_question(entries):
        if leads := forest(pairs[pairs.question == question], own):
            drawn.append(png(forest_figure(*leads, NAMES[target_of(first(own)).score], question)))
    return {f"forest-{number}" if number > 1 else "forest": plot for number, plot in enumerate(drawn, 1)}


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
    out: a .png file, for a forest plot of the best entry's lead over the datasets. With several questions, it is the
        first one's, and MLflow has them all.

    A winner moves only between datasets that were asked the same question.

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
    if entries := _moved_winners(tracking, latest, given, data, cache):
        with Executor(jobs, cache, scheduler) as executor:
            for failure in run_entries(entries, tracking, executor)[1]:
                log.warning("%s", failure)
    scored = current(read_entries(tracking, [study.dataset for study in latest]))
    helped = [
        effects.component_effects(read_json(tracking, s.run_id, "trials.json")).assign(
            dataset=s.dataset, question=s.question
        )
        for s in [study for study in latest if not study.tested_on] or latest
    ]
    pairs = paired(tracking, scored)
    found = {
        "matrix": transfer_matrix(scored),
        "differences": pairs.drop(columns="overlaps"),
        "across": across(pairs, scored),
        "effects": pd.concat(helped, ignore_index=True)[["dataset", *effects.COLUMNS, "question"]],
        "overlaps": overlaps_in(pairs),
    }
    files = {f"{name}.csv": to_csv(table).encode() for name, table in found.items()}
    files |= {f"{name}.png": plot for name, plot in forests(pairs, scored).items()}
    if out and "forest.png" in files:
        write_file(Path(out), files["forest.png"])
    elif out:
        log.warning("A forest plot needs two datasets with the same entries, so %s is not written.", out)
    for dataset, fingerprint in dict.fromkeys((study.dataset, study.data) for study in latest):
        log_analysis(tracking, "comparison", dataset, fingerprint, found, files)
    return found
