"""How trials are stored: as the children of their entry's run, and as the rows of one artifact."""

import math
from collections.abc import Sequence
from typing import Any

from suite.common.files import digest
from suite.engine.fits import Outcome, State
from suite.engine.folds import FINAL
from suite.tracking.names import EVERY_SEARCH, RunKind, Tag
from suite.tracking.records import EntryRecord, Trial
from suite.tracking.ui.views import TRIAL_NUMBER
from suite.tracking.writer import Record


def _metrics(outcome: Outcome) -> dict[str, Any]:
    """Return a trial's inner scores and its time. Only a complete trial has a `cv_score`."""
    metrics = {"cv_score": outcome.value} if outcome.state == State.COMPLETE else {}
    metrics |= {f"cv_{name}": value for name, value in outcome.metrics.items()}
    return metrics | {"seconds": outcome.seconds}


def trial_run(entry: EntryRecord, trials: Sequence[Trial]) -> Record:
    """Return the run of one drawn trial, or of one preset with its trial in each search.

    A preset's main metrics are those of the search on everybody.
    """
    trial = next((trial for trial in trials if trial.search == FINAL), trials[0])
    outcome = trial.outcome
    search = EVERY_SEARCH if entry.is_preset(trial) else trial.search
    params = trial.pipeline.flat()
    seconds = sum(each.outcome.seconds for each in trials)

    metrics = _metrics(outcome) | {"cv_fold_score": outcome.fold_scores} | outcome.curves
    metrics |= {"seconds": seconds, TRIAL_NUMBER: trial.number}
    if entry.is_preset(trial):
        complete = [each for each in trials if each.outcome.state == State.COMPLETE]
        metrics |= {f"cv_score/{each.search}": each.outcome.value for each in complete}
    elif search == FINAL:  # The UI sorts by this, and puts NaN before the runs that lack it.
        metrics[f"cv_score/{FINAL}"] = metrics.get("cv_score", math.nan)

    tags = {
        Tag.KIND: RunKind.TRIAL,
        Tag.STUDY: entry.key,
        Tag.PROTOCOL: entry.protocol,
        Tag.SIMULATED: str(entry.simulated),
        Tag.SEARCH: search,
        Tag.STATE: str(outcome.state),
        Tag.ORIGIN: str(trial.origin),
        Tag.PIPELINE: str(trial.pipeline),
    }
    reasons = [each.outcome.reason for each in trials if each.outcome.reason]
    if reasons:
        tags[Tag.REASON] = reasons[0]

    return Record(
        name=f"{search} #{trial.number}: {params['features']}, {params['classifier']}",
        key=digest(entry.key, search, trial.number),
        tags=tags,
        params=params | {"source": str(trial.origin)},
        metrics=metrics,
        failed=outcome.state == State.FAILED,
        ended=max(each.ended for each in trials),
        seconds=seconds,
    )


def trial_row(trial: Trial) -> dict[str, Any]:
    """Return a trial's row in the artifact that lists all trials."""
    row = {
        "search": trial.search,
        "number": trial.number,
        "source": str(trial.origin),
        "state": str(trial.outcome.state),
        "cv_score": None,
        **_metrics(trial.outcome),
        **trial.pipeline.names(),
        "pipeline": str(trial.pipeline),
        "reason": trial.outcome.reason,
        "fold_scores": trial.outcome.fold_scores,
    }
    if trial.search == FINAL:
        row["params"] = trial.pipeline.flat()
    return row
