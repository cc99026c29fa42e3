"""Saved views of MLflow's table of runs, and the links that open them."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

# Under short names too, since the UI cuts a heading after 14 characters.
SHORT_NAMES = {"test_score": "balanced_accuracy", "test_ci_low": "ci_low", "test_ci_high": "ci_high"}
SHORT_NAMES |= {"test_auc": "roc_auc"}
ABLATION_METRICS = ("difference", "ci_low", "ci_high", "p_holm", "roc_auc", "cpu_seconds")
_STAGES = ["features", "select", "classifier"]
_TRIALS = "tags.`suite.kind` = 'trial' AND attributes.status = 'FINISHED'"


def _view(search: str, order: str, columns: dict[str, int], **more: Any) -> str:
    """`columns` has each one's width in pixels."""
    facets = {"searchFilter": search, "orderByKey": f"metrics.`{order}`", "orderByAsc": False, "startTime": "ALL"}
    facets |= {"lifecycleFilter": "Active", "modelVersionFilter": "All Runs", "datasetsFilter": []}
    widths = {"attributes.`Run Name`": 190, "runDateAndNestInfo": 115} | columns
    layout = {"selectedColumns": list(columns), "columnWidths": widths}
    return json.dumps(facets | layout | {"columnOrder": [*widths, "duration"], **more})


def _chart() -> dict[str, Any]:
    chart = {"uuid": "components", "type": "PARALLEL", "metricSectionId": "components", "runsCountToCompare": 100}
    chart |= {"selectedParams": _STAGES, "selectedMetrics": ["cv_score"], "showAllRuns": True}
    chart |= {"deleted": False, "isGenerated": False}
    section = {"uuid": "components", "name": "Components against selection score", "display": True}
    section |= {"isReordered": False, "deleted": False, "isGenerated": False, "columns": 1, "cardHeight": 600}
    return {"compareRunCharts": [chart], "compareRunSections": [section], "runsHiddenMode": "SHOW_ALL"}


def view_tags() -> dict[str, str]:
    """An experiment's tags that hold the views."""
    scores = {f"metrics.`{name}`": 105 for name in SHORT_NAMES} | {"attributes.`Dataset`": 190}
    scores["metrics.`test_score`"] = 120  # with the sign of the sorting
    trials = {"metrics.`cv_score`": 120} | {f"params.`{stage}`": 130 for stage in _STAGES} | {"params.`features`": 280}
    trials["params.`source`"] = 100
    swaps = {"params.`stage`": 100, "params.`reference`": 130, "params.`seed`": 70}
    swaps |= {f"metrics.`{name}`": 110 for name in ABLATION_METRICS}
    views = {
        "ablation": _view("tags.`suite.kind` = 'swap'", "difference", swaps),
        "leaderboard": _view("tags.`suite.ranked` = 'True'", "test_score", scores),
        "trials": _view(_TRIALS, "cv_score", trials),
        "components": _view(_TRIALS, "cv_score", trials, **_chart(), runListHidden=True),
    }
    return {f"mlflow.sharedViewState.{name}": view for name, view in views.items()}


def view_link(experiments: Sequence[str], view: str) -> str:
    """From the UI's front page."""
    query = f"workflowType=machine_learning&viewStateShareKey={view}"
    if view == "components":
        query += "&compareRunsMode=CHART"
    if len(experiments) == 1:
        return f"#/experiments/{experiments[0]}/runs?{query}"
    return f"#/compare-experiments/s?experiments={quote(json.dumps(list(experiments), separators=(',', ':')))}&{query}"


def run_link(experiment: str, run_id: str, artifact: str = "") -> str:
    place = f"/artifacts/{artifact}" if artifact else ""
    return f"#/experiments/{experiment}/runs/{run_id}{place}?workflowType=machine_learning"


def model_link(experiment: str, model_id: str) -> str:
    return f"#/experiments/{experiment}/models/{model_id}?workflowType=machine_learning"
