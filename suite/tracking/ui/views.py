"""Saved views of MLflow's table of runs, and the links that open them.

MLflow applies a saved view only when its link is opened. It then writes the view's filter and order into the address,
and after a reload or Back it takes the columns from the browser, which keeps one choice for each experiment. All views
therefore select the same columns, so that this one choice suits them all. The table leaves out those that no row has.
"""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from suite.common.files import digest
from suite.evaluation.metric import Metric
from suite.tracking.client import pages
from suite.tracking.columns import BESIDE_SCORE
from suite.tracking.names import RunKind, Tag, has_tag
from suite.tracking.store import Store
from suite.tracking.stored_run import with_question

# The main scores are also logged under short names, because the UI cuts a heading after 14 characters.
_SCORES = {Metric.BALANCED_ACCURACY: "test_score", Metric.MAE: "test_mae"}
_BESIDE = {"ci_low": "test_ci_low", "ci_high": "test_ci_high"} | {
    name: column.short_name or f"test_{name}" for name, column in BESIDE_SCORE.items() if not column.tag
}
SHORT_NAMES = _SCORES | _BESIDE  # by the names of the columns
ABLATION_METRICS = (
    "difference",
    "ci_low",
    "ci_high",
    "p_holm",
    Metric.ROC_AUC.value,
    Metric.PEARSON_R.value,
    "cpu_seconds",
)
SCORE_ON_EVERYBODY = "cv_score/final"  # the metric that only the trials of the search on everybody have
EXPERIMENTS_LINK = "#/experiments?workflowType=machine_learning"
TRIAL_NUMBER = "trial"  # the metric that holds it, since MLflow sorts names and parameters as text
_SAVED = "mlflow.sharedViewState."  # how the tag of a saved view begins
_STAGES = ["features", "select", "classifier"]


def columns(with_dataset: bool) -> dict[str, Any]:
    """Return the view settings that choose the table's columns, with their order and their widths in pixels."""
    widths = {f"tags.`{Tag.CAVEAT}`": 185}
    widths |= {f"metrics.`{name}`": 120 for name in _SCORES.values()}  # 120 fits the sort arrow.
    widths |= {f"metrics.`{name}`": 105 for name in _BESIDE.values()}
    widths |= {f"tags.`{column.tag}`": 105 for column in BESIDE_SCORE.values() if column.tag}
    widths |= {f"tags.`{Tag.SEARCH}`": 115, f"metrics.`{TRIAL_NUMBER}`": 85, "metrics.`cv_score`": 120}
    widths |= {"params.`stage`": 100, "params.`reference`": 130}
    widths |= {f"metrics.`{name}`": 110 for name in ABLATION_METRICS}
    widths |= {"attributes.`Dataset`": 190} if with_dataset else {}
    widths |= {"params.`seed`": 70, "params.`features`": 220, "params.`select`": 100, "params.`classifier`": 130}
    widths |= {"params.`source`": 90}
    all_widths = {"attributes.`Run Name`": 190, "runDateAndNestInfo": 115} | widths
    return {"selectedColumns": list(widths), "columnWidths": all_widths, "columnOrder": [*all_widths, "duration"]}


def chart() -> dict[str, Any]:
    """Return the view settings for a parallel-coordinates chart of the trials' components and scores."""
    card = {"uuid": "components", "type": "PARALLEL", "metricSectionId": "components", "runsCountToCompare": 100}
    card |= {"selectedParams": _STAGES, "selectedMetrics": ["cv_score"], "showAllRuns": True}
    card |= {"deleted": False, "isGenerated": False}
    section = {
        "uuid": "components",
        "name": "Components against selection score (inner ROC AUC, or r for a number)",
        "display": True,
    }
    section |= {"isReordered": False, "deleted": False, "isGenerated": False, "columns": 1, "cardHeight": 600}
    return {"compareRunCharts": [card], "compareRunSections": [section], "runsHiddenMode": "SHOW_ALL"}


@dataclass(frozen=True)
class View:
    """A saved view of the runs that match `search`, sorted by the metric `order`."""

    key: str  # It holds none of the user's text, and so is safe in a query.
    title: str  # Its name in the UI's menu of views. A view without a title is not listed there.
    search: str
    order: str
    ascending: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    is_chart: bool = False

    @property
    def tag(self) -> str:
        """The name of the experiment's tag that holds the view."""
        return _SAVED + self.key

    def stored(self, created: int) -> str:
        """Return the value of the view's tag. `created` is the time that the menu shows, in milliseconds."""
        rows = {"searchFilter": self.search, "orderByKey": f"metrics.`{self.order}`", "orderByAsc": self.ascending}
        state = json.dumps(rows | self.settings, separators=(",", ":"))
        return json.dumps({"name": self.title, "createdAt": created, "state": state}) if self.title else state

    def link(self, experiment: str) -> str:
        """Return the link that opens the view on any MLflow server, relative to its front page."""
        options = {"workflowType": "machine_learning", "viewStateShareKey": self.key}
        if self.is_chart:
            options["compareRunsMode"] = "CHART"
        return f"#/experiments/{experiment}/runs?{urlencode(options)}"


def view_name(view: str, question: str) -> str:
    """Return the key of a view for one question."""
    return f"{view}-{digest(question)[:8]}" if question else view


def leaderboard_view(question: str, score: Metric) -> View:
    """Return the view of one question's ranked entries, best first."""
    key = view_name("leaderboard", question)
    title = with_question("Leaderboard", question)[:200]
    ranked = f"{has_tag(Tag.RANKED, 'True')} AND {has_tag(Tag.BOARD, key)}"
    return View(key, title, ranked, _SCORES[score], score.sign < 0, columns(with_dataset=False))


def trial_views(run_id: str, question: str | None = None) -> dict[str, View]:
    """Return the table of one entry's trials and the chart of their components, by the titles of their links.

    The table begins with the search on everybody, from its best trial down. The chart has only that search, since
    the others' scores are of other people. With a `question`, they are the views of its latest search, whose links
    stay the same from study to study.
    """
    trials = f"{has_tag(Tag.PARENT, run_id)} AND attributes.status = 'FINISHED'"
    on_everybody = f"{trials} AND metrics.`{SCORE_ON_EVERYBODY}` >= -1"
    settings = columns(with_dataset=False) | chart() | {"runListHidden": True}  # Only a chart hides the list.
    views = {}
    for title, search in (("Trials", trials), ("Components", on_everybody)):
        key = f"{title.lower()}-of-{run_id}" if question is None else view_name(title.lower(), question)
        is_listed = question is not None and search == trials  # The menu of views cannot open a chart.
        listed_as = with_question(title, question or "")[:200] if is_listed else ""
        views[title] = View(key, listed_as, search, SCORE_ON_EVERYBODY, False, settings, is_chart=search != trials)
    return views


def ablation_view() -> View:
    """Return the view of the rows of all ablations."""
    return View(
        "ablation", "Ablation", has_tag(Tag.KIND, RunKind.SWAP), "difference", False, columns(with_dataset=False)
    )


def first_rows(store: Store) -> dict[str, dict[str, Any]]:
    """Return the filter and the order of each experiment's first leaderboard, by the experiments' ids."""
    rows = {}
    for experiment in pages(store.client.search_experiments):
        with suppress(ValueError, KeyError, TypeError):  # It has no leaderboard, or one that was damaged.
            tag = min(tag for tag in experiment.tags if tag.startswith(f"{_SAVED}leaderboard"))
            state = json.loads(json.loads(experiment.tags[tag])["state"])
            rows[experiment.experiment_id] = {key: state[key] for key in ("searchFilter", "orderByKey", "orderByAsc")}
    return rows


def run_link(experiment: str, run_id: str, artifact: str = "") -> str:
    """Return the link to a run, or to one of its artifacts."""
    place = f"/artifacts/{artifact}" if artifact else ""
    return f"#/experiments/{experiment}/runs/{run_id}{place}?workflowType=machine_learning"


def model_link(experiment: str, model_id: str) -> str:
    """Return the link to a logged model."""
    return f"#/experiments/{experiment}/models/{model_id}?workflowType=machine_learning"
