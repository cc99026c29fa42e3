"""A stored learning curve as a sentence, a table and a figure."""

from collections.abc import Mapping
from typing import Any

from suite.evaluation.learning import SMALL_GAIN, Trend
from suite.figures.clinical import learning_figure
from suite.reporting.html import Picture, Pictures
from suite.reporting.text_table import TextTable, marked
from suite.tracking.questions import NAMES, decimals, heading, target_of

Curve = Mapping[str, Any]  # the content of learning_curve.json


def estimate_text(metric: str, value: float, low: float, high: float) -> str:
    """Format a metric with its interval, in a way that suits a negative end too."""
    places = decimals(metric, value)
    return f"{value:.{places}f} ({low:.{places}f}{' to ' if metric == 'pearson_r' else '-'}{high:.{places}f})"


def _metric_text(point: Mapping[str, float], metric: str) -> str:
    return estimate_text(metric, point[metric], point[f"{metric}_low"], point[f"{metric}_high"])


def _gain_text(point: Mapping[str, float]) -> str:
    return f"{point['gain']:+.3f} ({point['gain_low']:+.3f} to {point['gain_high']:+.3f})"


def verdict(curve: Curve, lead: Any) -> str:
    """Say in one sentence whether more people would help."""
    metric, smaller, largest = target_of(lead).ranking, curve["points"][curve["compared"]], curve["points"][-1]
    name = NAMES[metric] if lead.target else f"the {NAMES[metric]}"
    step = f"going from {smaller['people']} to {largest['people']} training people"
    change = f"{step} changed {name} by {_gain_text(smaller)}"
    return {
        Trend.AT_CHANCE: (
            f"There is no sign that more people would help: with {largest['people']} training people, {name} of "
            f"{_metric_text(largest, metric)} is not clearly above chance, though an effect too weak to show at this "
            "size is not ruled out."
        ),
        Trend.RISING: f"More people would probably help: {change}.",
        Trend.LEVEL: f"More people would probably help little: {change}, which is less than {SMALL_GAIN[metric]:g}.",
        Trend.UNCLEAR: (
            f"These data cannot tell whether more people would help: {change}, which fits both no gain and a useful "
            "one."
        ),
    }[Trend(curve["trend"])]


def curve_part(curve: Curve, lead: Any) -> tuple[list[TextTable], Pictures]:
    """Return the table and the figure of a learning curve. The table's first note is the verdict."""
    target, points = target_of(lead), curve["points"]
    metrics, ranking = (target.score, target.ranking), NAMES[target.ranking]
    gains = [*map(_gain_text, points[:-1]), ""]
    rows = [
        [str(point["people"]), *(_metric_text(point, metric) for metric in metrics), gain]
        for point, gain in zip(points, gains, strict=True)
    ]
    header = ["People in training", *(heading(NAMES[metric]) for metric in metrics)]
    header.append(f"Gain in {ranking} up to {points[-1]['people']} people")
    notes = [
        verdict(curve, lead),
        f"Each size is scored on the same held-out people, and a smaller size is the mean of {curve['draws']} draws. "
        "Intervals are 95%, and those of the gains are paired.",
    ]
    if lead.trials:
        notes.append(
            "Each fold's winner was chosen with all its training people. A search among fewer might choose worse, "
            "so the curve may understate the gain."
        )
    if lead.repeats > 1:
        notes.append(f"The curve uses the first of the {lead.repeats} repeats.")
    for failure in curve["failures"]:
        notes.append(f"A pipeline could not be fitted on {failure['share']:.0%} of the people: {failure['reason']}")
    table = TextTable(marked(f"The learning curve of {lead.entry}", lead.simulated), header, rows, notes)
    figure = learning_figure(points, target.ranking, ranking, target.no_merit, lead.simulated)
    caption = f"The learning curve of {lead.entry}. The band is the 95% interval, and the dotted line is chance."
    return [table], {"learning-curve": Picture(figure, caption)}


def curve_methods(curve: Curve, lead: Any) -> str:
    """Describe how a learning curve was made, for a manuscript's methods."""
    target, points = target_of(lead), curve["points"]
    sizes = [str(point["people"]) for point in points]
    listed = f"{', '.join(sizes[:-1])} and {sizes[-1]}"
    sentences = [
        f"For the learning curve, {'the model chosen in' if lead.trials else 'the pipeline of'} each outer fold"
        f"{' of the first repeat' if lead.repeats > 1 else ''} was fitted again on nested, stratified random subsets "
        f"of that fold's training participants (on average {listed}, the last being all of them; {curve['draws']} "
        "draws of each smaller size), and scored on the fold's held-out participants."
    ]
    if curve["calibrated"]:
        kept = "The choice of model and the scaling of its scores were" if lead.trials else "The scaling of scores was"
        sentences.append(f"{kept} kept from the fold's full training set.")
    sentences.append(
        f"Whether more participants would help was judged by the paired difference in {NAMES[target.ranking]} between "
        f"{sizes[curve['compared']]} and {sizes[-1]} training participants, with its 95% confidence interval."
    )
    return " ".join(sentences)
