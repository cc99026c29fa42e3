"""Read a cohort on fewer electrodes, at a lower rate or on another reference, so that it matches another."""

from dataclasses import dataclass, replace

from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.datasets.unlabelled import expected_of
from suite.recordings.interpolation import can_interpolate
from suite.recordings.recording import Adapted, FileRecording, Recording
from suite.recordings.signal import Setup, Signal


@dataclass(frozen=True)
class _Narrowed(Adapted):
    """A recording that is read as in its own cohort, and then brought to another setup."""

    setup: Setup
    is_averaged: bool

    @property
    def key(self) -> str:
        return digest(self.recording.key, vars(self.setup), self.is_averaged)

    def read(self) -> Signal:
        signal = self.recording.read().pick(self.setup.channels)
        if self.is_averaged:
            signal = signal.with_data(signal.data - signal.data.mean(axis=1, keepdims=True))
        return replace(signal.resampled(self.setup.rate), unit=self.setup.unit)


def _recording_on_setup(recording: Recording, setup: Setup, reference: str | None) -> Recording:
    """Return a recording that is read with another setup and reference.

    If its bad channels cannot be repaired from the setup's channels alone, it is read whole and narrowed afterwards.
    """
    if isinstance(recording, FileRecording):
        reading = recording.file.reading.model_copy(update={"reference": reference})
        changed = replace(recording, setup=setup, file=replace(recording.file, reading=reading))
        bad = set(changed.repaired)
        if not bad or can_interpolate(bad, list(setup.channels), recording.facts.names_in_file):
            return changed
    return _Narrowed(recording, setup, bool(reference))


def on_setup(dataset: Dataset, shared: Setup, reference: str | None) -> Dataset:
    """Return the cohort on the shared setup and reference.

    Each cohort keeps its own mains frequency, so that a notch removes the hum that it has.
    """
    setup = replace(shared, mains=dataset.setup.mains)
    if setup == dataset.setup and reference == expected_of(dataset).reading.reference:
        return dataset
    people = (
        replace(person, recordings=tuple(_recording_on_setup(r, setup, reference) for r in person.recordings))
        for person in dataset.people
    )
    return replace(dataset, people=tuple(people), setup=setup)
