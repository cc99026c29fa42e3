"""Saved views of MLflow's table of runs, and the links that open them."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from suite.common.files import digest
from suite.evaluation.targets import Target

# The main scores are also logged under short names, because the UI cuts a heading after 14 characters.
_ENDS = {"test_ci_low": "ci_low", "test_ci_high": "ci_high"}
SHORT_NAMES = {
    "balanced_accuracy": {"test_score": "balanced_accuracy", **_ENDS, "test_auc": "roc_auc"},
    "mae": {"test_mae": "mae", **_ENDS, "test_r2": "r2", "test_r": "pearson_r"},
}
ABLATION_METRICS = ("difference", "ci_low", "ci_high", "p_holm", "roc_auc", "pearson_r", "cpu_seconds")
_STAGES = ["features", "select", "classifier"]
_TRIALS = "tags.`suite.kind` = 'trial' AND attributes.status = 'FINISHED'"


def _view(search: str, order: str, columns: dict[str, int], **more: Any) -> str:
    """Return a saved view, as JSON, of the runs that match `search`, sorted by the metric `order`.

    `columns` gives each column's width in pixels, and `more` adds or overrides settings of the view.
    """
    facets = {"searchFilter": search, "orderByKey": f"metrics.`{order}`", "orderByAsc": False, "startTime": "ALL"}
    facets |= {"lifecycleFilter": "Active", "modelVersionFilter": "All Runs", "datasetsFilter": []}
    widths = {"attributes.`Run Name`": 190, "runDateAndNestInfo": 115} | columns
    column_settings = {"selectedColumns": list(columns), "columnWidths": widths}
    return json.dumps(facets | column_settings | {"columnOrder": [*widths, "duration"], **more})


def _chart() -> dict[str, Any]:
    """Return the view settings for a parallel-coordinates chart of the trials' components and scores."""
    chart = {"uuid": "components", "type": "PARALLEL", "metricSectionId": "components", "runsCountToCompare": 100}
    chart |= {"selectedParams": _STAGES, "selectedMetrics": ["cv_score"], "showAllRuns": True}
    chart |= {"deleted": False, "isGenerated": False}
    section = {"uuid": "components", "name": "Components against selection score", "display": True}
    section |= {"isReordered": False, "deleted": False, "isGenerated": False, "columns": 1, "cardHeight": 600}
    return {"compareRunCharts": [chart], "compareRunSections": [section], "runsHiddenMode": "SHOW_ALL"}


def view_name(view: str, question: str) -> str:
    """Return the name of a view for one question.

    The name holds none of the user's text, and so is safe in a query.
    """
    return f"{view}-{digest(question)[:8]}" if question else view


def _tags(views: dict[str, str]) -> dict[str, str]:
    return {f"mlflow.sharedViewState.{name}": view for name, view in views.items()}


def ablation_tags() -> dict[str, str]:
    """Return the experiment tag that holds the view of ablations."""
    swaps = {"params.`stage`": 100, "params.`reference`": 130, "params.`seed`": 70}
    swaps |= {f"metrics.`{name}`": 110 for name in ABLATION_METRICS}
    return _tags({"ablation": _view("tags.`suite.kind` = 'swap'", "difference", swaps)})


def view_tags(question: str, target: Target, other_studies: Sequence[str] = ()) -> dict[str, str]:
    """Return the experiment tags that hold one question's views.

    `other_studies` has the keys of the other questions' searches, whose trials are left out.
    """
    order, *others = SHORT_NAMES[target.score]
    scores = {f"metrics.`{order}`": 120} | {f"metrics.`{name}`": 105 for name in others}  # 120 fits the sort arrow.
    scores |= {"attributes.`Dataset`": 190}
    trials = {"metrics.`cv_score`": 120} | {f"params.`{stage}`": 130 for stage in _STAGES} | {"params.`features`": 280}
    trials["params.`source`"] = 100
    ranked = f"tags.`suite.ranked` = 'True' AND tags.`suite.board` = '{view_name('leaderboard', question)}'"
    trial_filter = _TRIALS + "".join(f" AND tags.`suite.study` != '{key}'" for key in other_studies if key.isalnum())
    views = {
        "leaderboard": _view(ranked, order, scores, orderByAsc=target.sign < 0),
        "trials": _view(trial_filter, "cv_score", trials),
        "components": _view(trial_filter, "cv_score", trials, **_chart(), runListHidden=True),
    }
    return _tags({view_name(name, question): view for name, view in views.items()})


def view_link(experiments: Sequence[str], view: str, question: str = "") -> str:
    """Return the link to a saved view, relative to the UI's front page."""
    query = f"workflowType=machine_learning&viewStateShareKey={view_name(view, question)}"
    if view == "components":
        query += "&compareRunsMode=CHART"
    if len(experiments) == 1:
        return f"#/experiments/{experiments[0]}/runs?{query}"
    return f"#/compare-experiments/s?experiments={quote(json.dumps(list(experiments), separators=(',', ':')))}&{query}"


def run_link(experiment: str, run_id: str, artifact: str = "") -> str:
    """Return the link to a run, or to one of its artifacts."""
    place = f"/artifacts/{artifact}" if artifact else ""
    return f"#/experiments/{experiment}/runs/{run_id}{place}?workflowType=machine_learning"


def model_link(experiment: str, model_id: str) -> str:
    """Return the link to a logged model."""
    return f"#/experiments/{experiment}/models/{model_id}?workflowType=machine_learning"
