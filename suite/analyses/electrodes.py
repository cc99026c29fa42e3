"""The analysis of how few electrodes are enough."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.requirements import require_recordings, require_two_groups
from suite.common.errors import UserError
from suite.common.files import digest, write_file
from suite.common.places import Place
from suite.common.progress import progress
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.figures.electrodes import electrodes_figure
from suite.figures.notebook import WideTable
from suite.figures.style import png
from suite.spaces.loading import load_fixed
from suite.studies.electrodes import Curves
from suite.studies.electrodes_alone import as_recorded, on_electrodes, without_own_choice
from suite.studies.entry import Entry
from suite.studies.execution.electrodes_records import open_run, stored_row, write_row
from suite.tracking.analyses import log_analysis
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
KIND = "electrodes"
FIGURE = "electrodes.png"
# A notebook shows these columns of the result, and those of the caveats that apply.
MAIN_COLUMNS = ["method", "count", "electrodes", "roc_auc", "balanced_accuracy", "ci_low", "ci_high", "run_id"]
CAVEAT_COLUMNS = ["simulated", "optimistic"]


def _curves(cohort: Dataset, pipeline: str | Path | None, seed: int) -> Curves:
    """Prepare the pipeline for scoring on sets of electrodes, and warn of the steps that small sets must skip."""
    space = load_fixed(pipeline or "baselines/electrodes").for_dataset(cohort)
    first, *others = space.members()
    if others:
        log.warning("Of the %d pipelines in %s, the first is used.", len(others) + 1, pipeline)
    recorded = as_recorded(cohort)
    plain, channels = without_own_choice(first, recorded.setup)
    steps_on_one_electrode = on_electrodes(plain, recorded.setup, channels[:1]).preprocess
    if dropped := [step.name for step in plain.preprocess if step not in steps_on_one_electrode]:
        log.warning("A set that lacks the electrodes for %s does without that step.", " or ".join(dropped))
    return Curves(Entry(KIND, recorded, space, seed), plain, channels)


def _rows(curves: Curves, cohort: Dataset, store: Store, executor: Executor) -> list[dict[str, Any]]:
    """Return a row for each set of electrodes, computing those that the store lacks.

    A set that fails is left out, with a notice.
    """
    ways = curves.ways()
    runs = [open_run(store, cohort, curves, way) for way in ways]
    rows, failures = [stored_row(store, run) for run in runs], []
    missing = [number for number, row in enumerate(rows) if row is None]
    if missing:
        threads = ThreadPoolExecutor(executor.pool.size + 1)
        try:
            with progress(f"Electrodes of {cohort.name}") as update:
                update(0, len(missing))
                curves.prepare(executor, [ways[number] for number in missing])
                results = {number: threads.submit(curves.compute, executor, ways[number]) for number in missing}
                for done, (number, result) in enumerate(results.items(), 1):
                    try:
                        rows[number] = write_row(store, runs[number], curves, *result.result())
                    except TaskFailed as error:
                        failures.append((ways[number], error))
                    update(done, len(missing))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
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
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Score a pipeline on held-out people with 1, 2, 3 and more electrodes, which are chosen inside each fold.

    This needs recordings of two groups.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    pipeline : str or path, optional
        A fixed pipeline. By default, each electrode's spectrum in 1 Hz bins, and kernel ridge.
    out : path, optional
        A folder or a .png file for the figure, which also goes to MLflow.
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
    cohort, tracking = load_dataset(dataset, data, cache), Store(store)
    require_recordings(cohort, "electrodes")
    require_two_groups(cohort, "electrodes")
    curves = _curves(cohort, pipeline, seed)
    key = digest(KIND, curves.entry.key, len(curves.entry.splits))  # This also checks that folds can be made.
    with Executor(jobs, cache, scheduler) as executor:
        tracking.create()
        with tracking.lock(key):
            rows = pd.DataFrame(_rows(curves, cohort, tracking, executor))
    rows = rows.assign(dataset=cohort.name, simulated=cohort.simulated, optimistic=curves.entry.optimistic)
    picture = png(electrodes_figure(rows))
    result = {"rows": rows, "pipeline": str(curves.pipeline), "seed": seed}
    log_analysis(tracking, KIND, cohort.name, cohort.fingerprint, result, {FIGURE: picture})
    if out:
        write_file(figure, picture)
    if curves.entry.optimistic:
        log.warning("A search chose this pipeline on these people, so all its scores are optimistic.")
    for warning in cohort.warnings:
        log.warning("%s", warning)
    return WideTable.of(rows, MAIN_COLUMNS, CAVEAT_COLUMNS)
