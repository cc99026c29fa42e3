"""The held-out score of each way to choose electrodes, at each number of them."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from suite import registry
from suite.analyses.electrodes.alone import Sliced, of_eeg, on_electrodes
from suite.analyses.electrodes.choice import Electrodes, forward_order, random_sets, selected
from suite.common.files import digest
from suite.engine.choosers import fixed
from suite.engine.choosing import Chooser, Training
from suite.engine.evaluate import HeldOut, evaluate, fit_on_everybody
from suite.engine.executor import Executor
from suite.engine.folds import FINAL
from suite.engine.threads import Once
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.targets import Target
from suite.pipeline.blend import Blend
from suite.pipeline.locality import keeps_apart
from suite.pipeline.spec import Pipeline, Step
from suite.studies.entry import Entry

log = logging.getLogger("suite")
METHOD = 1  # Raise it when the same command would give other rows.
FORWARD = "forward"
RANDOM = "random"
COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
DRAWS = 20  # random sets of each size
DRAWS_IF_MIXING = 5  # If a step mixes channels, each set needs its own pass over the recordings.


class Way(NamedTuple):
    """A method of choosing electrodes, with the number that it is asked for if it takes one."""

    method: str
    asked: int | None
    selector: Step | None = None

    def __str__(self) -> str:
        return f"{self.method}, {self.asked}" if self.asked else self.method


class Curves:
    """The scores of one pipeline against the number of electrodes, for each method of choosing them.

    `entry` gives the cohort, the folds and the seed. `channels` are the electrodes to choose from.
    """

    def __init__(self, entry: Entry, pipeline: Pipeline, channels: Electrodes, executor: Executor) -> None:
        self.entry = entry
        self.pipeline = pipeline
        self.channels = channels
        self.runner = replace(entry.runner(executor), view=Sliced())
        self.folds = entry.splitter.folds(entry.dataset, entry.seed, entry.repeats)
        self._counts = [count for count in COUNTS if count < len(channels)]
        self._whole = of_eeg(pipeline if channels == entry.dataset.setup.channels else self.on(channels))
        self._orders = Once()

    def on(self, electrodes: Electrodes) -> Pipeline:
        """Return the pipeline restricted to these electrodes."""
        return on_electrodes(self.pipeline, self.entry.dataset.setup, electrodes)

    def ways(self) -> list[Way]:
        """Return the ways to score: forward selection, each channel selector, and random sets."""
        ways = [Way(FORWARD, count) for count in (*self._counts, len(self.channels))]
        for component in registry.components("channel_selector") if self._counts else ():
            name = component.name
            if self.entry.dataset.target and not component.suits_numbers:
                log.warning("%s is left out: it needs groups, and %s is a number.", name, self.entry.dataset.target)
            elif "k" in component.parameters:
                ways += [Way(name, count, Step.of(component.kind, name, k=count)) for count in self._counts]
            else:
                ways.append(Way(name, None, Step.of(component.kind, name)))
        return ways + [Way(RANDOM, count) for count in self._counts]

    def key(self, way: Way) -> str:
        """Return the digest that identifies a way's row in the store."""
        way_key = way.method, way.asked, way.selector and way.selector.key
        parts = METHOD, INTERVALS, self.entry.key, self.pipeline.key, self.channels, way_key
        repeats = [self.entry.repeats] if self.entry.repeats > 1 else []
        return digest("electrodes", *parts, *repeats)

    def _selecting(self, selector: Step) -> Pipeline:
        return Pipeline(self._whole.preprocess, channels=(selector,))

    def start_features(self, ways: list[Way]) -> None:
        """Start to extract the features of all electrodes from one reading of each recording."""
        self.runner.start_features([self._whole, *(self._selecting(way.selector) for way in ways if way.selector)])

    def chosen(self, way: Way, training: Training) -> Electrodes:
        """Return the electrodes that a way chooses on one fold's training people."""
        if way.selector:
            return training.call(selected, self._selecting(way.selector), training.seed)
        if way.asked == len(self.channels):
            return self.channels
        arguments = self._whole, self.channels, self._counts[-1]
        order = self._orders.get(training.name, lambda: training.call(forward_order, *arguments))
        return order[: way.asked]

    def _choosers(self, way: Way) -> list[OnElectrodes]:
        """Return a way's chooser, or for random sets one for each draw."""
        if way.method != RANDOM or way.selector or not way.asked:
            return [OnElectrodes(self, way)]
        is_apart = keeps_apart(self._whole.preprocess + self._whole.features + self._whole.pooling)
        sets = random_sets(self.channels, way.asked, DRAWS if is_apart else DRAWS_IF_MIXING, self.entry.seed)
        return [OnElectrodes(self, way, drawn) for drawn in sets]

    def _measured(self, draws: list[HeldOut]) -> dict[str, float]:
        """Return the metrics and the intervals of the two main ones, each as the mean over the draws."""
        dataset = self.entry.dataset
        target = Target.of(dataset.labels)
        means = target.mean_of(dataset.labels, (draw.scores for draw in draws), dataset.families)
        others = *target.ranking.columns, *target.metric_names
        return target.score.as_main(means) | {str(name): means[name] for name in others}

    def compute(self, way: Way) -> tuple[dict[str, Any], Blend]:
        """Return a way's row of results, and its model fitted on everybody.

        The row of random sets is the mean over the draws, and its model is that of the first draw.
        """
        first, *others = self._choosers(way)
        everybody = self.entry.splitter.everybody(self.entry.dataset, self.entry.seed)
        draws = [evaluate(self.runner, [*self.folds, everybody], first)]
        draws += [evaluate(self.runner, self.folds, chooser) for chooser in others]
        model = draws[0].winner
        assert model
        row = {
            "count": len(first.by_fold[FINAL]),
            "method": way.method,
            "electrodes": list(first.by_fold[FINAL]),
            **self._measured(draws),
            "draws": len(draws),
            "fold_electrodes": [list(first.by_fold[fold.name]) for fold in self.folds],
            "pipeline": str(model[0].pipeline),
        }
        return row, fit_on_everybody(self.runner, model)


@dataclass
class OnElectrodes(Chooser):
    """The pipeline on the electrodes that a way chooses, or on given ones. It notes each fold's, in their order."""

    curves: Curves
    way: Way
    given: Electrodes = ()
    by_fold: dict[str, Electrodes] = field(default_factory=dict)

    def choose(self, training: Training) -> Blend:
        electrodes = self.given or self.curves.chosen(self.way, training)
        self.by_fold[training.name] = electrodes
        pipelines = [self.curves.on(electrodes)]
        entry = self.curves.entry
        if len(entry.dataset.classes) == 2:  # Released results of two groups were never calibrated.
            return Blend.of(pipelines)
        return fixed(pipelines, entry.space).choose(training)
