"""A stored learning curve as a sentence, a table and a figure."""

from collections.abc import Mapping
from typing import Any

from suite.common.text_table import TextTable, marked
from suite.evaluation.learning import SMALL_GAIN, Trend
from suite.evaluation.metric import Metric
from suite.figures.clinical import learning_figure
from suite.figures.picture import Picture, Pictures
from suite.tracking.stored_run import StoredRun

Curve = Mapping[str, Any]  # the content of learning_curve.json


def _gain_text(point: Mapping[str, float], metric: Metric) -> str:
    return metric.difference_text(point["gain"], point["gain_low"], point["gain_high"], places=3)


def verdict(curve: Curve, run: StoredRun) -> str:
    """Say in one sentence whether more people would help."""
    metric = run.predicts.ranking
    smaller = curve["points"][curve["compared"]]
    largest = curve["points"][-1]
    name = metric.label if run.target else f"the {metric.label}"
    step = f"going from {smaller['people']} to {largest['people']} training people"
    change = f"{step} changed {name} by {_gain_text(smaller, metric)}"
    return {
        Trend.AT_CHANCE: (
            f"There is no sign that more people would help: with {largest['people']} training people, {name} of "
            f"{metric.text_in(largest)} is not clearly above chance, though an effect too weak to show at this "
            "size is not ruled out."
        ),
        Trend.RISING: f"More people would probably help: {change}.",
        Trend.LEVEL: f"More people would probably help little: {change}, which is less than {SMALL_GAIN[metric]:g}.",
        Trend.UNCLEAR: (
            f"These data cannot tell whether more people would help: {change}, which fits both no gain and a useful "
            "one."
        ),
    }[Trend(curve["trend"])]


def curve_part(curve: Curve, run: StoredRun) -> tuple[list[TextTable], Pictures]:
    """Return the table and the figure of a learning curve. The table's first note is the verdict."""
    target = run.predicts
    points = curve["points"]
    metrics = (target.score, target.ranking)
    ranking = target.ranking.label
    gains = [*(_gain_text(point, target.ranking) for point in points[:-1]), ""]
    rows = [
        [str(point["people"]), *(metric.text_in(point) for metric in metrics), gain]
        for point, gain in zip(points, gains, strict=True)
    ]
    header = ["People in training", *(metric.heading for metric in metrics)]
    header.append(f"Gain in {ranking} up to {points[-1]['people']} people")
    notes = [
        verdict(curve, run),
        f"Each size is scored on the same held-out people, and a smaller size is the mean of {curve['draws']} draws. "
        "Intervals are 95%, and those of the gains are paired.",
    ]
    if run.trials:
        notes.append(
            "Each fold's winner was chosen with all its training people. A search among fewer might choose worse, "
            "so the curve may understate the gain."
        )
    if run.repeats > 1:
        notes.append(f"The curve uses the first of the {run.repeats} repeats.")
    for failure in curve["failures"]:
        notes.append(f"A pipeline could not be fitted on {failure['share']:.0%} of the people: {failure['reason']}")
    table = TextTable(marked(f"The learning curve of {run.entry}", run.simulated), header, rows, notes)
    figure = learning_figure(points, target, run.simulated)
    caption = f"The learning curve of {run.entry}. The band is the 95% interval, and the dotted line is chance."
    return [table], {"learning-curve": Picture(figure, caption)}


def curve_methods(curve: Curve, run: StoredRun) -> str:
    """Describe how a learning curve was made, for a manuscript's methods."""
    target = run.predicts
    points = curve["points"]
    sizes = [str(point["people"]) for point in points]
    listed = f"{', '.join(sizes[:-1])} and {sizes[-1]}"
    sentences = [
        f"For the learning curve, {'the model chosen in' if run.trials else 'the pipeline of'} each outer fold"
        f"{' of the first repeat' if run.repeats > 1 else ''} was fitted again on nested, stratified random subsets "
        f"of that fold's training participants (on average {listed}, the last being all of them; {curve['draws']} "
        "draws of each smaller size), and scored on the fold's held-out participants."
    ]
    if curve["calibrated"]:
        kept = "The choice of model and the scaling of its scores were" if run.trials else "The scaling of scores was"
        sentences.append(f"{kept} kept from the fold's full training set.")
    sentences.append(
        f"Whether more participants would help was judged by the paired difference in {target.ranking.label} between "
        f"{sizes[curve['compared']]} and {sizes[-1]} training participants, with its 95% confidence interval."
    )
    return " ".join(sentences)
