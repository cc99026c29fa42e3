"""How small the headset can be."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.two_groups import with_two_groups
from suite.common.errors import UserError
from suite.common.files import digest, write_file
from suite.common.places import Place
from suite.common.progress import progress
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.figures.electrodes import electrodes_figure
from suite.figures.style import png
from suite.spaces.loading import load_fixed
from suite.studies.electrodes import Curves
from suite.studies.electrodes_alone import as_recorded, on_electrodes, without_own_choice
from suite.studies.entry import Entry
from suite.studies.execution.electrodes_records import open_run, stored_row, write_row
from suite.studies.execution.executor import Executor
from suite.tracking.analyses import log_analysis
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
KIND = "electrodes"
FIGURE = "electrodes.png"


def _curves(cohort: Dataset, pipeline: str | Path | None, seed: int) -> Curves:
    space = load_fixed(pipeline or "baselines/electrodes").for_dataset(cohort)
    first, *others = space.members()
    if others:
        log.warning("Of the %d pipelines in %s, the first is used.", len(others) + 1, pipeline)
    recorded = as_recorded(cohort)
    plain, channels = without_own_choice(first, recorded.setup)
    on_one = on_electrodes(plain, recorded.setup, channels[:1]).preprocess
    if dropped := [step.name for step in plain.preprocess if step not in on_one]:
        log.warning("A set that lacks the electrodes for %s does without that step.", " or ".join(dropped))
    return Curves(Entry(KIND, recorded, space, seed), plain, channels)


def _rows(curves: Curves, cohort: Dataset, store: Store, executor: Executor) -> list[dict[str, Any]]:
    """Compute the rows that the store lacks. One that fails is left out, with a notice."""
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
    dataset: str | Path,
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

    pipeline: a fixed pipeline. By default, each electrode's spectrum in 1 Hz bins, and kernel ridge.
    out: a folder, or a .png file, for the figure. It also goes to MLflow.

    The result has a row for each `method` and `count`, with forward selection first. Its `electrodes` were chosen on
    everybody, and `predict(files, model=run_id)` scores files that hold only them.
    """
    figure = Path(out or "") if Path(out or "").suffix.lower() == ".png" else Path(out or "", FIGURE)
    if out and (figure.parent.is_file() or figure.is_dir()):
        raise UserError(f"The figure cannot be written to {figure}. Give --out a folder or a .png file.")
    cohort, tracking = with_two_groups(load_dataset(dataset, data, cache), "electrodes"), Store(store)
    curves = _curves(cohort, pipeline, seed)
    key = digest(KIND, curves.entry.key, len(curves.entry.splits))  # Folds that cannot be made are reported here.
    with Executor(jobs, cache, scheduler) as executor:
        tracking.create()
        with tracking.lock(key):
            rows = pd.DataFrame(_rows(curves, cohort, tracking, executor))
    rows = rows.assign(dataset=cohort.name, simulated=cohort.simulated, optimistic=curves.entry.optimistic)
    title = cohort.name + (" (simulated)" if cohort.simulated else "")
    picture = png(electrodes_figure(rows, curves.channels, title))
    found = {"rows": rows, "pipeline": str(curves.pipeline), "seed": seed}
    log_analysis(tracking, KIND, cohort.name, cohort.fingerprint, found, {FIGURE: picture})
    if out:
        write_file(figure, picture)
    if curves.entry.optimistic:
        log.warning("A search chose this pipeline on these people, so all its scores are optimistic.")
    for warning in cohort.warnings:
        log.warning("%s", warning)
    return rows
