"""The function `electrodes`: its rows, and the runs that it stores."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.electrodes.alone import as_recorded, on_electrodes, without_own_choice
from suite.analyses.electrodes.curves import Curves, Way
from suite.analyses.electrodes.figure import electrodes_figure
from suite.analyses.electrodes.report import ANALYSIS
from suite.analyses.pipelines import pipeline_for
from suite.analyses.requirements import require_recordings
from suite.common.errors import UserError
from suite.common.files import digest, write_file
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.engine.folds import check_split, splitter_for
from suite.engine.threads import in_turn
from suite.evaluation.targets import Target
from suite.figures.notebook import WideTable
from suite.figures.style import png
from suite.studies.entry import Entry
from suite.studies.study import check_seed
from suite.tracking.electrode_sets import ElectrodeSet
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import with_question
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
FIGURE = "electrodes.png"
PLAIN = "baselines/electrodes"
# A notebook shows these columns of the result, and those of the caveats that apply.
MAIN_COLUMNS = [
    *("method", "count", "electrodes", "roc_auc", "pearson_r"),
    *("balanced_accuracy", "mae", "ci_low", "ci_high", "run_id"),
]
CAVEAT_COLUMNS = ["simulated", "optimistic"]


def _curves(entry: Entry, executor: Executor) -> Curves:
    """Prepare the pipeline for scoring on sets of electrodes, and warn of the steps that small sets must skip."""
    setup = entry.dataset.setup
    first, *others = entry.space.members()
    if others:
        log.warning("Of the %d pipelines in %s, the first is used.", len(others) + 1, entry.space.settings.name)
    plain, channels = without_own_choice(first, setup)
    steps_on_one_electrode = on_electrodes(plain, setup, channels[:1]).preprocess
    if dropped := [step.name for step in plain.preprocess if step not in steps_on_one_electrode]:
        log.warning("A set that lacks the electrodes for %s does without that step.", " or ".join(dropped))
    return Curves(entry, plain, channels, executor)


def _summary(entry: Entry, row: dict[str, Any]) -> str:
    """Return the description of one row's run."""
    metric = Target.of(entry.dataset.labels).score
    caveat = "optimistic, as the pipeline was chosen on these data" if entry.optimistic else "on held-out people"
    where = with_question(entry.dataset.name, entry.question)
    return (
        f"The electrodes {' '.join(row['electrodes'])} on {where}. Choosing so many by '{row['method']}' gives the "
        f"{metric.label} {metric.text_in(row)}, {caveat}."
    )


def _rows(curves: Curves, cohort: Dataset, store: Store) -> list[dict[str, Any]]:
    """Return a row for each set of electrodes, computing those that the store lacks.

    A set that fails is left out, with a notice.
    """
    entry = curves.entry
    ways = curves.ways()

    def run_of(way: Way) -> ElectrodeSet:
        return ElectrodeSet(store, cohort, str(way), curves.key(way), {"method": way.method, "seed": str(entry.seed)})

    runs = list(map(run_of, ways))
    rows = [run.stored_row() for run in runs]
    missing = [number for number, row in enumerate(rows) if row is None]
    to_compute = [ways[number] for number in missing]
    if to_compute:
        curves.start_features(to_compute)
    failures = []
    results = in_turn(f"Electrodes of {cohort.name}", curves.compute, to_compute, curves.runner.workers)
    for number, result in zip(missing, results, strict=True):
        if isinstance(result, TaskFailed):
            failures.append((ways[number], result))
        else:
            row, model = result
            rows[number] = runs[number].write(row, model, entry.dataset, _summary(entry, row))
    if not any(rows):
        raise UserError(f"The pipeline failed on every set of electrodes: {failures[-1][1]}")
    for way, reason in failures:
        log.warning("The row '%s' is left out: %s", way, reason)
    return [row for row in rows if row]


@own_session
def electrodes(
    dataset: str | Path | Dataset,
    *,
    pipeline: str | Path | None = None,
    out: str | Path | None = None,
    split: str | None = None,
    repeats: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Score a pipeline on held-out people with 1, 2, 3 and more electrodes, which are chosen inside each fold.

    This needs recordings, and not a table of features.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    pipeline : str or path, optional
        A fixed pipeline. By default, each electrode's spectrum in 1 Hz bins, and kernel ridge.
    out : path, optional
        A folder or a .png file for the figure, which also goes to MLflow.
    split, repeats : optional
        Who is held out, as for `run`.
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
        A row for each ``method`` and ``count``, with forward selection first. A row's ``electrodes`` were chosen on
        everybody, and ``predict(files, model=run_id)`` scores files that hold only those electrodes.

    Examples
    --------
    >>> import suite
    >>> rows = suite.electrodes("sim-theta")
    >>> curve = rows[rows.method == "forward"][["count", "electrodes", "roc_auc"]]
    """
    figure = Path(out or "") if Path(out or "").suffix.lower() == ".png" else Path(out or "", FIGURE)
    if out and (figure.parent.is_file() or figure.is_dir()):
        raise UserError(f"The figure cannot be written to {figure}. Give --out a folder or a .png file.")
    check_seed(seed)
    check_split(split, repeats)
    tracking = Store(store)
    cohort = load_dataset(dataset, data, cache)
    require_recordings(cohort, "electrodes")
    space = pipeline_for(cohort, pipeline, PLAIN, tracking)
    if not pipeline and len(cohort.classes) != 2:  # Several groups need one scale, and a number its own.
        space = replace(space, settings=space.settings.model_copy(update={"calibrate": True}))
    entry = Entry(
        ANALYSIS.kind, as_recorded(cohort), space, seed, repeats=repeats or 1, splitter=splitter_for(cohort, split)
    )
    with Executor(jobs, cache, scheduler) as executor:
        curves = _curves(entry, executor)
        tracking.create()
        with tracking.lock(digest(ANALYSIS.kind, entry.key)):
            rows = pd.DataFrame(_rows(curves, cohort, tracking))
    rows = rows.assign(
        dataset=cohort.name,
        question=entry.question,
        groups=len(cohort.classes),
        repeats=entry.repeats,
        simulated=cohort.simulated,
        optimistic=entry.optimistic,
    )
    picture = png(electrodes_figure(rows))
    result = {"rows": rows, "pipeline": str(curves.pipeline), "seed": seed, "split": split}
    ANALYSIS.log(tracking, cohort.name, cohort.fingerprint, result, picture)
    if out:
        write_file(figure, picture)
    if entry.optimistic:
        log.warning("A search chose this pipeline on these people, so all its scores are optimistic.")
    for warning in cohort.warnings:
        log.warning("%s", warning)
    return WideTable.of(rows, MAIN_COLUMNS, CAVEAT_COLUMNS)
