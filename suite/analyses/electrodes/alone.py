"""Fit a pipeline on some electrodes as if no others had been recorded."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset
from suite.datasets.findings import some
from suite.engine.views import View
from suite.features import predictors
from suite.features.table import Table
from suite.pipeline.locality import PICK, keeps_apart, leading_apart, picked
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step, Steps, Wanted
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup

log = logging.getLogger("suite")


def _with_numbers(recording: FileRecording) -> set[str]:
    """Return the channels of a file that hold usable samples. A channel that is marked bad may hold only NaN."""
    facts = recording.facts
    if not facts.bad_channels:
        return set(facts.channels)
    signal = recording.file.read().signal
    sound = [name not in facts.bad_channels for name in signal.channels]
    finite = np.isfinite(signal.data)
    is_whole = (finite >= finite[:, sound].all(axis=1, keepdims=True)).all(axis=(0, 2))
    return {name for name, whole in zip(signal.channels, is_whole, strict=True) if whole}


def as_recorded(dataset: Dataset, level: int = logging.WARNING) -> Dataset:
    """Return the cohort without the average reference and the repair of bad channels.

    Both are done when a file is read, and both use other electrodes than the chosen ones. Notices have this `level`.
    """
    files = [r for person in dataset.people for r in person.recordings if isinstance(r, FileRecording)]
    usable = list(map(_with_numbers, files))
    absent = [name for name in dataset.setup.channels if any(name not in names for names in usable)]
    channels = tuple(name for name in dataset.setup.channels if name not in absent)
    if any(r.file.reading.reference for r in files):
        log.log(level, "The card's average reference needs every electrode, so the recorded reference is used.")
    if absent:
        log.log(level, "Some recordings lack %s, which cannot be chosen.", ", ".join(absent))
    if bad := [r.name for r in files if set(r.repaired) & set(channels)]:
        log.log(level, "A repair needs other electrodes, so bad channels are used as recorded in %s.", some(bad))

    def plain(recording: Recording) -> Recording:
        if not isinstance(recording, FileRecording):
            return recording
        file = replace(recording.file, reading=recording.file.reading.model_copy(update={"reference": None}))
        facts = recording.facts.model_copy(update={"bad_channels": []})
        return FileRecording(file, facts, replace(recording.setup, channels=channels))

    people = tuple(replace(person, recordings=tuple(map(plain, person.recordings))) for person in dataset.people)
    return replace(dataset, people=people, setup=replace(dataset.setup, channels=channels))


def of_eeg(pipeline: Pipeline) -> Pipeline:
    """Return the pipeline without the card's predictors, which belong to no electrode."""
    return replace(pipeline, features=tuple(step for step in pipeline.features if step.name != predictors.NAME))


def without_own_choice(pipeline: Pipeline, setup: Setup) -> tuple[Pipeline, tuple[str, ...]]:
    """Return the pipeline without its channel selector, and the electrodes to choose from."""
    if not of_eeg(pipeline).features:
        raise UserError("The pipeline sees only the predictors, and no electrode. Give one with a feature of the EEG.")
    if raw := [feature.name for feature in of_eeg(pipeline).features if feature.component.raw]:
        raise UserError(f"The feature {raw[0]} sees every electrode, whichever are chosen. Give a pipeline without it.")
    if pipeline.channels:
        log.warning("The pipeline's own channel selector, %s, is taken out of it.", pipeline.channels[0].name)
    channels = tuple(name for name in setup.channels if name in (picked(pipeline.preprocess) or setup.channels))
    if not channels:
        raise UserError("No electrode of the pipeline is in every recording. Leave out the recordings that lack them.")
    return replace(pipeline, preprocess=_without_pick(pipeline.preprocess), channels=()), channels


def on_electrodes(pipeline: Pipeline, setup: Setup, electrodes: tuple[str, ...]) -> Pipeline:
    """Put `pick_channels` before anything mixes channels, and drop preprocessing that these electrodes cannot have."""
    narrowed = replace(setup, channels=tuple(name for name in setup.channels if name in electrodes))

    def suits(step: Step) -> bool:
        if step.name == "average_reference":
            return len(narrowed.channels) > 1  # It would leave nothing of a single electrode.
        return not (step.component.unfit and step.component.unfit(narrowed, **step.params))

    steps = tuple(filter(suits, pipeline.preprocess))
    # Picking after a cached step gives the same samples, and all sets then share one copy on disk.
    place = max((n for n, step in enumerate(leading_apart(steps), 1) if step.component.cached), default=0)
    pick = Step.of("preprocessor", PICK, channels=narrowed.channels)
    return replace(pipeline, preprocess=(*steps[:place], pick, *steps[place:]))


def _can_be_sliced(preprocess: Steps, *later: Step) -> bool:
    """Say whether the table of the picked electrodes is a part of the table of all, since no step mixes channels."""
    return picked(preprocess) is not None and keeps_apart((*preprocess, *later))


def _without_pick(preprocess: Steps) -> Steps:
    return tuple(step for step in preprocess if step.name != PICK)


@dataclass(frozen=True)
class SlicedSource(Source):
    """A source that cuts the table of some electrodes from the table of all, where it can."""

    def table(self, preprocess: Steps, feature: Step, pooling: Steps = ()) -> Table:
        if _can_be_sliced(preprocess, feature, *pooling):
            table = super().table(_without_pick(preprocess), feature, pooling).on_channels(picked(preprocess) or ())
        else:
            table = super().table(preprocess, feature, pooling)
        if not table.columns:
            raise UserError(f"{feature.name} needs two electrodes.")
        return table


class Sliced(View):
    """The view in which all sets of electrodes share one extraction of the features, where they can."""

    def wanted(self, pipeline: Pipeline) -> list[Wanted]:
        wanted: list[Wanted] = []
        for feature in pipeline.extracted:
            is_sliced = _can_be_sliced(pipeline.preprocess, feature, *pipeline.pooling)
            wanted.append((_without_pick(pipeline.preprocess) if is_sliced else pipeline.preprocess, (feature,)))
        return wanted

    def source(self, source: Source) -> Source:
        return SlicedSource(source.people, source.cache, source.scratch)
