"""Bring what earlier releases stored up to today's form.

This happens as they are read, so the rest of the code sees only today's form.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mlflow.entities import Metric, Run

from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.intervals import auc_interval, balanced_interval
from suite.pipeline.spec import STAGES
from suite.tracking.names import RunKind, Tag

# A journal used to store a failure only as its message. These messages blamed the machine.
_OF_THE_MACHINE = re.compile(
    r"Timed out after|The worker (was killed|crashed)|Every Dask worker|allocate memory|needs PyTorch|\[Errno \d+\]|"
    r"(Memory|Import|ModuleNotFound|OS|Connection|Timeout|FileNotFound|Permission)Error"
)


def upgraded_outcome(outcome: Mapping[str, Any]) -> dict[str, Any]:
    """Return the outcome of a journal's trial, with whether the machine was to blame for its failure."""
    return {"by_machine": bool(_OF_THE_MACHINE.search(outcome.get("reason", ""))), **outcome}


def upgraded_artifact(name: str, content: Any) -> Any:
    """Return the content of an analysis's artifact, with the keys that its release did not write.

    An ablation was about two groups before format 3, and so were electrodes before format 4.
    """
    if name == f"{RunKind.ABLATION}.json":
        return [{"question": "", "metric": "roc_auc"} | row for row in content]
    if name == "electrodes.json":
        return content | {"rows": [{"question": "", "groups": 2, "repeats": 1} | row for row in content["rows"]]}
    return content


def upgraded_audit(audit: dict[str, Any], sizes: list[int]) -> dict[str, Any]:
    """Return an audit with today's keys. One of format 1 gets its intervals anew, from the `sizes` of its groups."""
    if "matched_pairs" not in audit:
        scores = audit["scores"]
        for row in scores[scores.ci_low.notna()].itertuples():
            scores.loc[row.Index, ["ci_low", "ci_high"]] = balanced_interval(row.balanced_accuracy, sizes)
            scores.loc[row.Index, ["roc_auc_low", "roc_auc_high"]] = auc_interval(row.roc_auc, sizes)
        audit["summary"].append(
            "An earlier version made this audit, and its control could add a confound. Run it again."
        )
    return {"question": "", "target": "", "groups": 2, "split": None, "left_out": "", "repeats": 1} | audit


def upgraded_trials(trials: list[dict[str, Any]], read_space: Callable[[], dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each trial its `source`, and each trial of the search on everybody its components as `params`."""
    if any("source" not in trial for trial in trials):
        first_trials = len(read_space().get("first_trials", []))
        for trial in trials:
            states = [other["state"] for other in trials if other["search"] == trial["search"]]
            trial["source"] = inferred_origin(trial["number"], states, first_trials)
    for trial in trials:
        if trial["search"] == "final" and "params" not in trial:
            trial["params"] = {stage: trial[stage] for stage in STAGES}
    return trials


def inferred_origin(number: int, states: Sequence[str], first_trials: int) -> str:
    """Say where a trial came from, for a study that did not record it.

    `states` has the state of each trial in the same search. TPE took over once ten trials had not failed, not counting
    the three that were still under way.
    """
    if number < first_trials:
        return "portfolio"
    return "tpe" if sum(state != "failed" for state in states[: max(0, number - 3)]) >= 10 else "random"


def has_outdated_intervals(run: Run) -> bool:
    """Say whether a run's intervals came from an earlier method, and so must be computed from its predictions."""
    return run.data.tags.get(Tag.INTERVALS) != INTERVALS


def corrected_intervals(run: Run, row: Mapping[str, Any], timestamp: int) -> list[Metric]:
    """Return the metrics that make MLflow's UI show the intervals of `row` in place of a run's outdated ones.

    They are a second step of the stored metrics, so the first values are kept.
    """
    if not has_outdated_intervals(run):
        return []
    limits = [name for name in run.data.metrics if name.startswith("test_") and name.endswith(("_low", "_high"))]
    return [Metric(name, row[name.removeprefix("test_")], timestamp, 1) for name in limits]
