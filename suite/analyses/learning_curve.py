"""The learning curve of an entry, which says whether more people would help."""

from typing import Any

import numpy as np

from suite.analyses.winners import winner_of
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.evaluation.folds import Splitter
from suite.evaluation.learning import curve_point, trend
from suite.evaluation.targets import Target
from suite.figures.clinical import learning_figure
from suite.figures.style import png
from suite.studies.entry import FINAL
from suite.studies.learning_curve import DRAWS, LearningCurve
from suite.studies.sites import by_site
from suite.tracking.analyses import log_analysis, stored_results
from suite.tracking.questions import NAMES
from suite.tracking.reader import read_json
from suite.tracking.store import Store

KIND = "learning_curve"
COMPARED_SHARE = 0.5  # The verdict rests on the gain from the size that is nearest to this share.


def stored_curve(store: Store, lead: Any) -> dict[str, Any] | None:
    """Return the stored learning curve of an entry's run, or None."""
    curves = stored_results(store, KIND, lead.dataset, lead.data)
    return next((curve for curve in curves if curve["entry_run_id"] == lead.run_id), None)


def why_no_curve(lead: Any) -> str:
    """Say why an entry can have no learning curve, and what to do. The text is empty if it can have one."""
    if lead.tested_on:
        return (
            f"A test on {lead.tested_on} has no learning curve, since each size would score that cohort again. "
            f"The study within {lead.dataset} can have one."
        )
    if lead.protocol != "subject":
        return f"{lead.entry} was scored by a paper's own split. Choose an entry that held out whole people."
    if lead.optimistic:
        return (
            f"A search chose {lead.entry} on these same people, so its learning curve would be optimistic. "
            "Choose that search as the entry."
        )
    return ""


def _dataset_of(lead: Any, given: Dataset | None, data: Place, cache: Place) -> Dataset:
    """Return the data that an entry was scored on, or raise a UserError if they are gone or have changed."""
    needs = f"The learning curve needs the data of {lead.dataset}"
    if given is None and not lead.source:
        raise UserError(f"{needs}, which were made in Python and cannot be loaded by name. Pass the Dataset itself.")
    try:
        cohort = given or load_dataset(lead.source, data, cache)
    except UserError as error:
        raise UserError(f"{needs}, which cannot be loaded. {error}") from None
    if cohort.fingerprint != lead.data:
        raise UserError(f"{needs} as its study had them, and they differ now. Run the study again.")
    return cohort


def _refit_of(store: Store, lead: Any, cohort: Dataset) -> LearningCurve:
    """Return the entry that repeats a stored one, after checking that it holds out the same people."""
    refit = LearningCurve(
        lead.entry,
        cohort,
        winner_of(store, lead),  # Only its settings are used. Each fold's pipelines come from folds.json.
        lead.seed,
        splitter=by_site(cohort, lead.split) if lead.split else Splitter(),
        accounts=read_json(store, lead.run_id, "folds.json"),
    )
    stored = np.array(read_json(store, lead.run_id, "predictions.json")["fold"])
    tests = [test for fold, (_, test) in refit.splits.items() if fold != FINAL]
    if any((stored[test] != number).any() for number, test in enumerate(tests, 1)):
        raise UserError(
            f"The folds of {lead.entry} on {lead.dataset} cannot be made again, so it gets no learning curve. "
            "Run the study again with another seed."
        )
    return refit


def learning_curve(
    store: Store,
    lead: Any,
    dataset: Dataset | None = None,
    *,
    jobs: int | None = None,
    data: Place = None,
    cache: Place = None,
) -> None:
    """Compute the learning curve of the entry whose row is `lead`, and store it, unless the store has it.

    Without `dataset`, the entry's source is loaded again. A UserError says why there can be no curve.
    """
    if reason := why_no_curve(lead):
        raise UserError(reason)
    if stored_curve(store, lead):
        return
    cohort = _dataset_of(lead, dataset, data, cache)
    refit, target = _refit_of(store, lead, cohort), Target.of(cohort.labels)
    with Executor(jobs, cache) as executor:
        sizes, failures = refit.sizes(executor)
    if len(sizes) < 2:
        cause = f"cannot be fitted on fewer people: {failures[max(failures)]}" if failures else "has too few people."
        raise UserError(f"There is no learning curve, since {lead.entry} on {lead.dataset} {cause}")
    points = [
        {"share": size.share, "people": round(size.people)}
        | curve_point(cohort.labels, size.draws, sizes[-1].draws[0], cohort.families)
        for size in sizes
    ]
    compared = min(range(len(sizes) - 1), key=lambda number: abs(sizes[number].share - COMPARED_SHARE))
    curve = {
        "dataset": lead.dataset,
        "entry": lead.entry,
        "entry_run_id": lead.run_id,
        "simulated": bool(lead.simulated),
        "draws": DRAWS,
        "calibrated": refit.space.calibrated,
        "points": points,
        "compared": compared,
        "trend": str(trend(target, points[compared], points[-1])),
        "failures": [{"share": share, "reason": reason} for share, reason in sorted(failures.items())],
    }
    figure = learning_figure(points, target.ranking, NAMES[target.ranking], target.no_merit, lead.simulated)
    log_analysis(store, KIND, lead.dataset, lead.data, curve, {f"{KIND}.png": png(figure)})
