"""A recording as a study reads it: with its dataset's channels and rate, and without its unusable stretches."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from suite.common.errors import UserError
from suite.common.files import digest
from suite.recordings.facts import Facts, File, content_of
from suite.recordings.interpolation import interpolated
from suite.recordings.places import biosemi_cap
from suite.recordings.readers.isolation import in_this_process
from suite.recordings.signal import Setup, Signal, joined

KEY_VERSION = 1  # stores identify their data by these keys, so the key of an intact file must not change


class Recording(Protocol):
    """What a study needs of a recording, whether it comes from a file or from a simulation."""

    @property
    def name(self) -> str:
        """The name of the recording in messages."""

    @property
    def key(self) -> str:
        """A fingerprint of everything that decides the samples that `read` returns."""

    @property
    def details(self) -> str:
        """A fingerprint of the recording's events and losses, or an empty string if it has none."""

    def outline(self) -> Signal:
        """Return a signal with no channels but the recording's length, breaks and events. No sample is read."""

    def read(self) -> Signal:
        """Return the usable EEG, with the channels and the rate of the dataset's setup."""


@dataclass(frozen=True)
class Adapted:
    """The base of a `Recording` that changes another's samples. It must add `key` and `read`."""

    recording: Recording

    @property
    def name(self) -> str:
        return self.recording.name

    @property
    def details(self) -> str:
        return self.recording.details

    def outline(self) -> Signal:
        return self.recording.outline()


@dataclass(frozen=True)
class FileRecording:
    """A `Recording` that is read from a file."""

    file: File
    facts: Facts
    setup: Setup

    @property
    def name(self) -> str:
        return str(self.file.shown)

    @property
    def repaired(self) -> list[str]:
        """The channels of the setup that are bad or missing in this file, and are therefore interpolated."""
        good = self.facts.good_channels
        return [name for name in self.setup.channels if name not in good]

    @property
    def losses(self) -> dict[str, float]:
        """The share of samples that are left out, and the numbers of breaks and of bad channels."""
        facts = self.facts
        share = facts.lost_samples / max(1, facts.lost_samples + facts.seconds * facts.rate)
        bad = {*facts.bad_channels, *self.repaired}
        return {"share left out": share, "breaks": facts.breaks, "bad channels": len(bad)}

    @cached_property
    def key(self) -> str:
        facts = self.facts
        parts = [facts.content, sorted(facts.channels), facts.rate, facts.epochs, facts.span, vars(self.setup)]
        if not facts.is_whole or self.repaired or self.file.reading.reference:
            parts.append([facts.spans, self.repaired, self.file.reading.reference])
        if self.repaired and (cap := biosemi_cap(facts.names_in_file)):
            parts.append(cap)
        return digest(KEY_VERSION, *parts)

    @cached_property
    def details(self) -> str:
        has_any = self.facts.events or self.facts.onset or any(self.losses.values())
        return digest(self.facts.events, self.facts.onset, self.losses) if has_any else ""

    def _stored_samples(self) -> np.ndarray:
        """Return all the file's samples, from the cache if possible, and check that they have not changed."""
        facts = self.facts
        if facts.parsed:
            with suppress(OSError, ValueError, EOFError, IndexError):  # the cache may be gone or damaged
                signal = Signal(np.load(facts.parsed), facts.channels, facts.rate)
                if content_of(signal) == facts.content:
                    return signal.data
        try:
            with in_this_process():  # The file was read before.
                signal = self.file.read().signal
        except UserError as error:
            raise UserError(f"{self.file.path}: {error}") from error
        if content_of(signal) != facts.content or signal.channels != facts.channels:
            raise UserError(f"{self.name} has changed since it was checked. Run the command again.")
        return signal.data

    def _usable_part(self, samples: np.ndarray, channels: tuple[str, ...]) -> Signal:
        """Cut the usable spans out of the file's samples, and join them into one signal."""
        facts = self.facts
        stored = Signal(samples, channels, facts.rate, self.setup.unit, self.setup.mains)
        stored = replace(stored, events=tuple(facts.events), losses=self.losses)
        if facts.epochs > 1 or facts.onset:
            stored = replace(stored, onset=facts.onset + facts.span[0] / facts.rate)
        parts = []
        for start, stop in facts.spans:
            epoch, first = divmod(start, facts.samples)
            parts.append(stored.between(first, first + stop - start, epoch))
        return joined(parts, as_epochs=facts.epochs > 1)

    def outline(self) -> Signal:
        return self._usable_part(np.empty((self.facts.epochs, 0, self.facts.samples)), ())

    def read(self) -> Signal:
        setup, usable = self.setup, self._usable_part(self._stored_samples(), self.facts.channels)
        if removed := tuple(name for name in setup.channels if name not in usable.channels):
            data = np.pad(usable.data, [(0, 0), (0, len(removed)), (0, 0)])
            usable = replace(usable, data=data, channels=usable.channels + removed)
        signal = interpolated(usable.pick(setup.channels), self.repaired, self.facts.names_in_file)
        if self.file.reading.reference:
            signal = signal.with_data(signal.data - signal.data.mean(axis=1, keepdims=True))
        return signal.resampled(setup.rate)
