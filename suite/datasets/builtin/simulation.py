"""Simulated datasets, in which everybody has traits of their own and the groups differ by a planted effect."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from suite.common.files import derive_seed, digest
from suite.datasets.dataset import Dataset
from suite.datasets.person import Person
from suite.recordings.recording import Adapted
from suite.recordings.signal import Event, Setup, Signal

VERSION = 1
RATE = 128.0
MAINS = 50.0
EVOKED_MIDPOINT = 2  # With an effect of twice this size, the groups' responses differ in their sign alone.
CAP_19 = tuple("Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split())  # noqa: SIM905
CAP_21 = (*CAP_19, "FCz", "Oz")
CAP_64 = CAP_21 + tuple(
    "Fpz AF7 AF3 AFz AF4 AF8 F5 F1 F2 F6 FT7 FC5 FC3 FC1 FC2 FC4 FC6 FT8 C5 C1 C2 C6 TP7 CP5 CP3 CP1 CPz "  # noqa: SIM905
    "CP2 CP4 CP6 TP8 P9 P5 P1 P2 P6 P10 PO7 PO3 POz PO4 PO8 Iz".split()
)

Effect = Literal["theta", "coupling", "slope", "mains", "variability", "subgroups", "evoked"]


@dataclass(frozen=True)
class SimulatedRecording:
    """A recording that is generated from its seed whenever it is read."""

    name: str
    seed: int
    channels: tuple[str, ...]
    seconds: float
    effect: Effect
    shift: float  # how far the affected trait is moved, in standard deviations between people
    details = ""  # Without an annotation it is no field, and so no part of the key.

    @cached_property
    def key(self) -> str:
        return digest(VERSION, astuple(self))

    @property
    def _events(self) -> tuple[Event, ...]:
        if self.effect != "evoked":
            return ()
        times = np.arange(1, self.seconds - 1, 1.25)
        jitter = np.random.default_rng([self.seed, 1]).uniform(0, 0.25, len(times))
        return tuple((round(time * RATE) / RATE, "stimulus") for time in (times + jitter).tolist())

    def outline(self) -> Signal:
        return Signal(np.empty((1, 0, round(self.seconds * RATE))), (), RATE, events=self._events)

    def read(self) -> Signal:
        rng = np.random.default_rng(self.seed)
        count, samples = len(self.channels), round(self.seconds * RATE)
        hz = np.maximum(np.fft.rfftfreq(samples, 1 / RATE), 0.5)
        trait = {name: rng.normal() for name in ("theta", "coupling", "slope", "mains")}
        if self.effect == "subgroups":
            trait["theta"] += rng.choice([-1, 1]) * self.shift
        else:
            trait[self.effect] = (trait[self.effect] if self.effect in trait else rng.normal()) + self.shift

        def noise(spectrum: np.ndarray, rows: int) -> np.ndarray:
            x = np.fft.irfft(np.fft.rfft(rng.normal(size=(rows, samples))) * spectrum, samples)
            return x / x.std(axis=1, keepdims=True)

        def rhythm(peak: float, rows: int) -> np.ndarray:
            return noise(np.exp(-0.5 * ((hz - peak) / 1.2) ** 2), rows)

        def sites(*prefixes: str) -> np.ndarray:
            return np.array([[name.startswith(prefixes)] for name in self.channels], dtype=float)

        mixing = np.eye(count) + rng.normal(size=(count, count)) * 0.35 / np.sqrt(count)
        x = mixing @ noise(hz ** -(0.55 + 0.05 * trait["slope"]), count)
        x += 0.6 * np.exp(0.25 * trait["theta"]) * sites("F") * rhythm(rng.normal(6, 0.3), count)
        alpha, shared = rhythm(rng.normal(10, 0.5), count + 1), 1 / (1 + np.exp(-0.7 * trait["coupling"]))
        x += 0.7 * sites("P", "O", "C") * (np.sqrt(shared) * alpha[0] + np.sqrt(1 - shared) * alpha[1:])
        x += 0.2 * np.exp(0.4 * trait["mains"]) * np.sin(2 * np.pi * MAINS * np.arange(samples) / RATE)
        if self.effect == "variability":
            slow = np.fft.rfftfreq(samples, 1 / RATE)
            waxing = np.exp(0.4 * np.exp(0.2 * trait["variability"]) * noise((slow > 0) & (slow < 0.25), count))
            beta = noise((hz > 14) & (hz < 28), count) * waxing
            x += 1.2 * np.exp(0.5 * rng.normal()) * beta / beta.std(axis=1, keepdims=True)
        for time, _ in self._events:
            wave = np.exp(-0.5 * ((np.arange(samples) / RATE - time - 0.3) / 0.05) ** 2)
            x += 0.1 * (trait["evoked"] - EVOKED_MIDPOINT) * sites("C", "P") * wave
        gains = 15 * np.exp(rng.normal(0, 0.1, size=(count, 1)))
        return Signal((gains * x)[None], self.channels, RATE, "uV", MAINS, events=self._events)


@dataclass(frozen=True)
class InBatch(Adapted):
    """A recording that was made with the set-up of its batch: gains, a reference and a tilt of each spectrum."""

    batch: int

    @cached_property
    def key(self) -> str:
        return digest(VERSION, self.recording.key, "batch", self.batch)

    def read(self) -> Signal:
        signal = self.recording.read()
        count, samples = signal.data.shape[1:]
        rng = np.random.default_rng(self.batch)
        gains = np.exp(rng.normal(0, 0.15, (count, 1)))
        tilts = np.maximum(np.fft.rfftfreq(samples, 1 / signal.rate) / 10, 0.1) ** rng.normal(0, 0.05, (count, 1))
        x = signal.data - 0.3 * signal.data[:, [rng.integers(count)]]
        return signal.with_data(gains * np.fft.irfft(np.fft.rfft(x) * tilts, samples))


def simulate(
    name: str = "simulated",
    sizes: tuple[int, int] = (20, 20),
    channels: tuple[str, ...] = CAP_19,
    effect: Effect = "theta",
    size: float = 1.8,
    seconds: float = 24,
    seed: int = 0,
) -> Dataset:
    """Simulate a dataset of controls and cases, whose numbers are given by `sizes`.

    The groups differ in the trait `effect`, by a Cohen's d of `size`.
    """
    labels = np.random.default_rng(seed).permutation(np.repeat([0, 1], sizes))
    people = []
    for number, label in enumerate(labels):
        person = f"sim-{number + 1:04}"
        person_seed = derive_seed(name, seed, number)
        recording = SimulatedRecording(person, person_seed, channels, seconds, effect, float(size * label))
        people.append(Person(person, (recording,)))
    return Dataset(name, tuple(people), labels, ("control", "case"), Setup(channels, RATE, "uV", MAINS), True)


def in_batches(name: str, sizes: tuple[int, int], batches: int = 8, seed: int = 0, **options: Any) -> Dataset:
    """Simulate groups that do not differ, but were recorded by turns, in batches that each have their own set-up."""
    plain = simulate(name, sizes, size=0, seed=seed, **options)
    members = [
        (batch, batch % 2)
        for batch in range(batches)
        for _ in np.array_split(range(sizes[batch % 2]), batches // 2)[batch // 2]
    ]
    people = [
        replace(person, recordings=(InBatch(person.recordings[0], derive_seed(name, seed, "batch", batch)),))
        for person, (batch, _) in zip(plain.people, members, strict=True)
    ]
    return replace(plain, people=tuple(people), labels=np.array([label for _, label in members]))


COHORTS = {
    "sim-theta": partial(simulate, "sim-theta", (60, 61), CAP_19, "theta"),
    "sim-coupling": partial(simulate, "sim-coupling", (25, 34), CAP_21, "coupling"),
    "sim-slope": partial(simulate, "sim-slope", (20, 25), CAP_64, "slope"),
    "sim-variability": partial(simulate, "sim-variability", (40, 40), CAP_19, "variability", size=3, seconds=60),
    "sim-subgroups": partial(simulate, "sim-subgroups", (40, 40), CAP_19, "subgroups", size=3.5, seconds=60),
    "sim-evoked": partial(simulate, "sim-evoked", (40, 40), CAP_19, "evoked", size=4, seconds=60),
    "sim-batches": partial(in_batches, "sim-batches", (40, 40)),
}
FIRST_LOOK = ("sim-theta", "sim-coupling", "sim-slope")  # The others run only when they are named.
PLANTED = {
    "theta": "A planted difference in theta",
    "coupling": "A planted difference in coupling",
    "slope": "A planted difference in slope",
    "variability": "Beta power varies more over time in the cases, with the same mean",
    "subgroups": "Theta is higher in half of the cases, and lower in the rest",
    "evoked": "The response to a stimulus has the opposite sign in the cases",
    "batches": "The groups do not differ, but came in eight batches that each have their own set-up",
}
