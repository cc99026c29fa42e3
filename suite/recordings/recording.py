"""A recording as a study reads it: at its cohort's channels and rate, and without what is no EEG."""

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
from suite.recordings.readers.isolation import known_to_be_sound
from suite.recordings.signal import Setup, Signal, joined

KEY_VERSION = 1  # stores know their data by these keys, so a sound file keeps its own


class Recording(Protocol):
    @property
    def name(self) -> str:
        """What to call it in messages."""

    @property
    def key(self) -> str:
        """A fingerprint of everything that decides the samples that `read` returns."""

    @property
    def details(self) -> str:
        """A fingerprint of its events and losses. Empty if it has none."""

    def outline(self) -> Signal:
        """Return its length, breaks and events as a signal with no channels, without reading its samples."""

    def read(self) -> Signal: ...


@dataclass(frozen=True)
class FileRecording:
    file: File
    facts: Facts
    setup: Setup

    @property
    def name(self) -> str:
        return str(self.file.shown)

    @property
    def repaired(self) -> list[str]:
        """The cohort's channels that are marked bad here, or were removed."""
        sound = set(self.facts.channels) - set(self.facts.bad_channels)
        return [name for name in self.setup.channels if name not in sound]

    @property
    def losses(self) -> dict[str, float]:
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
        facts = self.facts
        if facts.parsed:
            with suppress(OSError, ValueError, EOFError, IndexError):  # the cache may be gone or damaged
                signal = Signal(np.load(facts.parsed), facts.channels, facts.rate)
                if content_of(signal) == facts.content:
                    return signal.data
        try:
            with known_to_be_sound():
                signal = self.file.read().signal
        except UserError as error:
            raise UserError(f"{self.file.path}: {error}") from error
        if content_of(signal) != facts.content or signal.channels != facts.channels:
            raise UserError(f"{self.name} has changed since it was checked. Run the command again.")
        return signal.data

    def _usable_part(self, samples: np.ndarray, channels: tuple[str, ...]) -> Signal:
        facts = self.facts
        stored = Signal(samples, channels, facts.rate, self.setup.unit, self.setup.mains)
        stored = replace(stored, events=tuple(facts.events), losses=self.losses)
        if facts.epochs > 1:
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
