"""The parts of the EEG that a score may rest on, and how a pipeline is changed to see one alone or to do without it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from suite.analyses.electrodes.alone import on_electrodes
from suite.common.bands import NAMED, Band, edges
from suite.features import whitened
from suite.features.artefacts import SITES, sites_of
from suite.pipeline.locality import PICK, picked
from suite.pipeline.spec import Pipeline, Step
from suite.preprocessing import frequencies
from suite.recordings.channels import REGIONS, are_sockets, region_of
from suite.recordings.signal import Setup

ABOVE = "above"
GAP_HZ = 2  # The control keeps so far from the pipeline's own band, and from the mains.
LEAST_HZ = 4  # A narrower band is no use as a control.
_FILTERS = ("bandpass", "butterworth")
_AVERAGE = "average_reference"
Range = tuple[float, float]


@dataclass(frozen=True)
class Part(ABC):
    """A band or some electrodes. A changed pipeline is None if it would have nothing left to see."""

    kind: str
    name: str

    @property
    @abstractmethod
    def extent(self) -> str:
        """Its frequencies or its electrodes, in words."""

    @abstractmethod
    def alone(self, pipeline: Pipeline) -> Pipeline | None: ...

    @abstractmethod
    def without(self, pipeline: Pipeline) -> Pipeline | None: ...


def _bands_of(feature: Step) -> list[Band]:
    """Return the bands in which a feature is computed, if it has any."""
    params = feature.params
    if not params.get("bands") and feature.name in ("spectrum", "spectral_shape"):
        return [(hz, hz + 1) for hz in range(params["low"], params["high"])]
    return list(params.get("bands") or ())


def _within(feature: Step, kept: Sequence[Range]) -> Step:
    """Return the feature without its bands that are now empty, which would only add noise and take time."""
    bands = [
        band for band in _bands_of(feature) if any(edges(band)[0] < high and low < edges(band)[1] for low, high in kept)
    ]
    if len(bands) == 1 and feature.name in whitened.NAMES:  # It compares bands, so it gets two halves.
        low, high = edges(bands[0])
        bands = [(low, (low + high) / 2), ((low + high) / 2, high)]
    return Step.of(feature.kind, feature.name, **feature.params | {"bands": bands}) if bands else feature


def _keeping(pipeline: Pipeline, kept: Sequence[Range]) -> Pipeline:
    """Return the pipeline with only these frequencies, from before any step but a first resampling."""
    place = sum(step.name == "resample" for step in pipeline.preprocess[:1])
    keep = Step.of("preprocessor", frequencies.NAME, keep=kept)
    preprocess = (*pipeline.preprocess[:place], keep, *pipeline.preprocess[place:])
    return replace(pipeline, preprocess=preprocess, features=tuple(_within(step, kept) for step in pipeline.features))


@dataclass(frozen=True)
class _Band(Part):
    low: float
    high: float
    rate: float

    @property
    def extent(self) -> str:
        return f"{self.low:g}-{self.high:g} Hz"

    def alone(self, pipeline: Pipeline) -> Pipeline:
        return _keeping(pipeline, [(self.low, self.high)])

    def without(self, pipeline: Pipeline) -> Pipeline:
        below = [(0, self.low)] if self.low > NAMED["delta"][0] else []  # Slower waves go with delta.
        return _keeping(pipeline, [*below, (self.high, self.rate)])


@dataclass(frozen=True)
class _Above(Part):
    """The band above the pipelines' own. It is moved down into theirs, so that any pipeline can take it."""

    top: float
    ranges: tuple[Range, ...]

    @property
    def extent(self) -> str:
        return " and ".join(f"{low:.0f}-{high:.0f}" for low, high in self.ranges) + " Hz"

    def alone(self, pipeline: Pipeline) -> Pipeline:
        start = max([1, *(step.params["low"] for step in pipeline.preprocess if step.name in _FILTERS)])
        moved = [(start, start + sum(high - low for low, high in self.ranges))]
        keep = Step.of("preprocessor", frequencies.NAME, keep=self.ranges, move_to=start)
        features = tuple(_within(step, moved) for step in pipeline.features)
        return replace(pipeline, preprocess=(keep, *pipeline.preprocess), features=features)

    def without(self, pipeline: Pipeline) -> Pipeline:
        is_filtered = any(step.name in _FILTERS for step in pipeline.preprocess)
        return pipeline if is_filtered else _keeping(pipeline, [(0, self.top)])


@dataclass(frozen=True)
class _Region(Part):
    electrodes: tuple[str, ...]
    setup: Setup
    is_averaged: bool  # The card asks for the average reference, which is then that of the electrodes that are left.

    @property
    def extent(self) -> str:
        return " ".join(self.electrodes)

    def _on(self, pipeline: Pipeline, steps: Sequence[Step], electrodes: Sequence[str]) -> Pipeline | None:
        usable = tuple(name for name in electrodes if name in (picked(pipeline.preprocess) or electrodes))
        preprocess = tuple(step for step in steps if step.name != PICK)
        return on_electrodes(replace(pipeline, preprocess=preprocess), self.setup, usable) if usable else None

    def alone(self, pipeline: Pipeline) -> Pipeline | None:
        """Keep the recorded reference, since the region's own average would cancel what its electrodes share."""
        return self._on(pipeline, [step for step in pipeline.preprocess if step.name != _AVERAGE], self.electrodes)

    def without(self, pipeline: Pipeline) -> Pipeline | None:
        first = [Step.of("preprocessor", _AVERAGE)] if self.is_averaged else []
        others = [name for name in self.setup.channels if name not in self.electrodes]
        return self._on(pipeline, [*first, *pipeline.preprocess], others)


def _top(pipelines: Sequence[Pipeline]) -> float:
    """Return where the pipelines' own band ends, which is no lower than gamma does."""
    ends = [step.params["high"] for own in pipelines for step in own.preprocess if step.name in _FILTERS]
    ends += [edges(band)[1] for own in pipelines for step in own.features for band in _bands_of(step)]
    return max([NAMED["gamma"][1], *ends])


def _above(top: float, setup: Setup) -> tuple[Range, ...]:
    """Return a band above `top` that is about as wide as the one below, without the mains and its harmonics."""
    low = top + GAP_HZ
    end = min(0.49 * setup.rate, low + top)
    hums = sorted(mains * times for mains in ([setup.mains] if setup.mains else [50, 60]) for times in range(1, 21))
    ranges = []
    for hum in hums:
        ranges.append((low, min(hum - GAP_HZ, end)))
        low = max(low, hum + GAP_HZ)
    return tuple((low, high) for low, high in ranges if high > low)


def bands_of(pipelines: Sequence[Pipeline], setup: Setup) -> Iterator[Part]:
    """Yield the named bands that the rate allows, and then the control above them if there is room for it."""
    top = _top(pipelines)
    for name, (low, high) in NAMED.items():
        if low < setup.rate / 2:
            yield _Band("band", name, low, top if name == "gamma" else high, setup.rate)
    ranges = _above(top, setup)
    if sum(high - low for low, high in ranges) >= LEAST_HZ:
        yield _Above("band", ABOVE, top, ranges)


def regions_of(setup: Setup, is_averaged: bool) -> Iterator[Part]:
    """Yield the regions that have some of the electrodes, but not all."""
    channels = () if are_sockets(list(setup.channels)) else setup.channels
    regions = {("region", name): tuple(own for own in channels if region_of(own) == name) for name in REGIONS}
    regions |= {("artefact", name): sites_of(name, channels) for name in SITES}
    for (kind, name), electrodes in regions.items():
        if 0 < len(electrodes) < len(channels):
            yield _Region(kind, name, electrodes, setup, is_averaged)
