"""Compute and store the learning curve of an entry."""

from collections.abc import Sequence
from typing import Any

from suite.analyses.analysis import Analysis
from suite.analyses.learning_curve.sizes import DRAWS, sizes
from suite.analyses.pipelines import Winners
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.engine.checkpoints import Checkpoints
from suite.engine.executor import Executor
from suite.engine.folds import Fold, splitter_for
from suite.engine.runner import Runner
from suite.evaluation.learning import curve_point, trend
from suite.figures.clinical import learning_figure
from suite.figures.style import png
from suite.tracking.stored_run import StoredRun

ANALYSIS = Analysis("learning_curve", lambda curve, run: curve["entry_run_id"] == run.run_id)
COMPARED_SHARE = 0.5  # The verdict rests on the gain from the size that is nearest to this share.


def stored_curve(run: StoredRun) -> dict[str, Any] | None:
    """Return the stored learning curve of an entry's run, or None."""
    return next(ANALYSIS.results(run), None)


def why_no_curve(run: StoredRun) -> str:
    """Say why an entry can have no learning curve, and what to do. The text is empty if it can have one."""
    if run.tested_on:
        return (
            f"A test on {run.tested_on} has no learning curve, since each size would score that cohort again. "
            f"The study within {run.dataset} can have one."
        )
    if not run.verified:
        return f"{run.entry} has scores alone, and so no learning curve."
    if not run.is_by_person:
        return f"{run.entry} was scored by a paper's own split. Choose an entry that held out whole people."
    if run.optimistic:
        return (
            f"A search chose {run.entry} on these same people, so its learning curve would be optimistic. "
            "Choose that search as the entry."
        )
    return ""


def _folds_of(run: StoredRun, cohort: Dataset) -> list[Fold]:
    """Return the folds of an entry's first repeat, after checking that they hold out the same people."""
    shared = run.winner.settings.inner_folds == "shared"
    folds = splitter_for(cohort, run.split).folds(cohort, run.seed, shared=shared)
    if any((run.predictions.folds[fold.test] != fold.number).any() for fold in folds):
        raise UserError(
            f"The folds of {run.entry} on {run.dataset} cannot be made again, so it gets no learning curve. "
            "Run the study again with another seed."
        )
    return folds


def learning_curve(
    run: StoredRun,
    datasets: Sequence[Dataset] = (),
    *,
    jobs: int | None = None,
    data: Place = None,
    cache: Place = None,
) -> None:
    """Compute the learning curve of an entry and store it, unless the store has it.

    Unless the entry's data are among `datasets`, its source is loaded again. A UserError says why there is no curve.
    """
    if reason := why_no_curve(run):
        raise UserError(reason)
    if stored_curve(run):
        return
    cohort = run.load_dataset("report", datasets, data, cache)
    folds = _folds_of(run, cohort)
    with Executor(jobs, cache) as executor:
        limit = run.winner.settings.trial_seconds
        runner = Runner(executor, cohort, run.seed, limit, checkpoints=Checkpoints(run.store.checkpoints))
        found, failures = sizes(runner, folds, Winners.of_run(run, folds).chooser())
    *smaller, whole = found
    if not smaller:
        cause = f"cannot be fitted on fewer people: {failures[max(failures)]}" if failures else "has too few people."
        raise UserError(f"There is no learning curve, since {run.entry} on {run.dataset} {cause}")
    points = [
        {"share": size.share, "people": round(size.people)}
        | curve_point(cohort.labels, size.draws, whole.draws[0], cohort.families)
        for size in found
    ]
    compared = min(range(len(smaller)), key=lambda number: abs(smaller[number].share - COMPARED_SHARE))
    target = run.predicts
    curve = {
        "dataset": run.dataset,
        "entry": run.entry,
        "entry_run_id": run.run_id,
        "simulated": run.simulated,
        "draws": DRAWS,
        "calibrated": run.winner.calibrated,
        "points": points,
        "compared": compared,
        "trend": str(trend(target, points[compared], points[-1])),
        "failures": [{"share": share, "reason": reason} for share, reason in failures.items()],
    }
    figure = learning_figure(points, target, run.simulated)
    ANALYSIS.log(run.store, run.dataset, run.data, curve, png(figure))
