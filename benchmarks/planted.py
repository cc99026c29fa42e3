"""Effects of many kinds, planted in cohorts that have none, each with a fixed pipeline that suits it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import yaml
from scipy.signal import sawtooth

from suite.common.files import derive_seed, digest
from suite.datasets.builtin.simulation import COHORTS, simulate
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.recordings.recording import Recording
from suite.recordings.signal import Signal
from suite.spaces.loading import parse_space
from suite.spaces.space import Space


class Canvas:
    """What an effect is drawn with. It returns an array to add, in units of each channel's standard deviation."""

    def __init__(self, signal: Signal, seed: int, is_case: bool) -> None:
        self.rng, self.is_case, self.channels = np.random.default_rng(seed), is_case, signal.channels
        self.time = np.arange(signal.data.shape[-1]) / signal.rate
        self.hz = np.fft.rfftfreq(len(self.time), 1 / signal.rate)
        self.trait = self.rng.normal() + 3 * is_case

    def band(self, low: float, high: float, rows: int = 1) -> np.ndarray:
        white = np.fft.rfft(self.rng.normal(size=(rows, len(self.time))))
        wave = np.fft.irfft(white * ((self.hz > low) & (self.hz < high)), len(self.time))
        return wave / wave.std(axis=1, keepdims=True)

    def at(self, *prefixes: str) -> np.ndarray:
        return np.array([[name.startswith(prefixes)] for name in self.channels], dtype=float)

    def size(self, usual: float, spread: float) -> float:
        return usual * np.exp(spread * self.trait)


def one_electrode(c: Canvas) -> np.ndarray:
    return c.size(0.08, 0.3) * c.at("C3") * c.band(22, 24)


def one_pair(c: Canvas) -> np.ndarray:
    shared = 1 / (1 + np.exp(1.5 - 0.8 * c.trait))
    own = c.band(14, 28, len(c.channels))
    return 0.6 * c.at("F3", "P4") * (np.sqrt(shared) * c.band(14, 28) + np.sqrt(1 - shared) * own)


def lag(c: Canvas) -> np.ndarray:
    wave = c.band(5, 7)
    return 0.35 * (c.at("F3") * wave + c.at("P3") * np.roll(wave, 5 if c.is_case else -5))


def interaction(c: Canvas) -> np.ndarray:
    """Theta and beta go together in the controls, and against each other in the cases."""
    theta, count = c.rng.choice([-1, 1]), len(c.channels)
    beta = -theta if c.is_case else theta
    sizes = np.exp(0.5 * (np.array([theta, beta]) + 0.3 * c.rng.normal(size=2)))
    return 0.6 * sizes[0] * c.band(4, 8, count) + 0.5 * sizes[1] * c.band(14, 28, count)


def waveform(c: Canvas) -> np.ndarray:
    """A sawtooth that rises slowly in the controls, and falls slowly in the cases."""
    phase = 2 * np.pi * c.rng.normal(9, 0.5) * c.time + 2 * c.band(0, 0.5)
    return 0.8 * c.at("C", "P") * sawtooth(phase, 0.15 if c.is_case else 0.85)


def bursts(c: Canvas) -> np.ndarray:
    """The same theta power, which comes in bursts in the cases."""
    theta = c.band(4, 8, len(c.channels)) * np.exp(c.size(0.3, 0.3) * c.band(0, 0.4))
    return 0.8 * c.at("F") * theta / theta.std(axis=1, keepdims=True)


def spikes(c: Canvas) -> np.ndarray:
    pulses = np.convolve(c.rng.random(len(c.time)) < 0.004, np.hanning(7), "same")
    noise = np.convolve(c.rng.normal(size=len(c.time)), np.hanning(7), "same")
    wave = pulses if c.is_case else noise
    return 0.35 * c.at("T", "F7") * wave / wave.std()


def peak_frequency(c: Canvas) -> np.ndarray:
    peak = 11 - 0.35 * c.trait
    return 0.9 * c.at("P", "O") * c.band(peak - 0.7, peak + 0.7, len(c.channels))


def fickle_coupling(c: Canvas) -> np.ndarray:
    """Front and back are coupled now with one sign and now with the other in the cases, and never in the controls."""
    front = c.band(8, 25)
    back = front * np.sign(c.band(0, 0.1)) if c.is_case else c.band(8, 25)
    return 0.5 * (c.at("F3", "F4") * front + c.at("P3", "P4") * back)


def mixed_causes(c: Canvas) -> np.ndarray:
    """A third of the cases each have more of one rhythm."""
    low, high = [(4, 7), (14, 20), (24, 32)][c.rng.integers(3)]
    return 0.6 * c.is_case * c.band(low, high, len(c.channels))


EPOCHS = "preprocess: [bandpass, {epochs: {seconds: 2}}]\n"
MEAN, SPREAD = "pooling: summarize\n", "pooling: {summarize: {statistics: [std]}}\n"
LINEAR = "classifier: {logistic_regression: {C: 0.1}}\n"
FEW = "select: {anova: {k: 3}}\n" + LINEAR
EFFECTS: dict[str, tuple[Callable[[Canvas], np.ndarray] | None, str]] = {
    "sim-variability": (None, SPREAD + "features: {band_power: {bands: [beta]}}\n" + LINEAR),
    "sim-subgroups": (None, MEAN + "features: {band_power: {bands: [theta]}}\nclassifier: naive_bayes"),
    "sim-evoked": (None, MEAN + "features: evoked\n" + LINEAR),
    "one electrode": (one_electrode, MEAN + "features: {spectrum: {low: 20, high: 26}}\n" + FEW),
    "one pair": (one_pair, MEAN + "features: {pearson: {bands: [beta]}}\n" + FEW),
    "lag": (lag, MEAN + "features: {imaginary_coherence: {bands: [theta]}}\n" + FEW),
    "interaction": (interaction, MEAN + "features: {band_power: {bands: [theta, beta]}}\nclassifier: {svm: {C: 1}}"),
    "waveform": (waveform, MEAN + "features: waveform_shape\n" + FEW),
    "bursts": (bursts, SPREAD + "features: {band_power: {bands: [theta]}}\n" + LINEAR),
    "spikes": (spikes, MEAN + "features: waveform_shape\n" + FEW),
    "peak frequency": (peak_frequency, MEAN + "features: alpha_peak\n" + FEW),
    "fickle coupling": (fickle_coupling, SPREAD + "features: pearson\n" + FEW),
    "mixed causes": (mixed_causes, MEAN + "features: relative_power\nclassifier: {svm: {C: 1}}"),
}


@dataclass(frozen=True)
class Planted:
    background: Recording
    effect: str
    seed: int
    is_case: bool
    details: str = ""

    @property
    def name(self) -> str:
        return self.background.name

    @property
    def key(self) -> str:
        return digest(self.background.key, self.effect, self.seed, self.is_case)

    def outline(self) -> Signal:
        return self.background.outline()

    def read(self) -> Signal:
        signal, draw = self.background.read(), EFFECTS[self.effect][0]
        assert draw
        return signal.with_data(
            signal.data + signal.data.std(axis=-1, keepdims=True) * draw(Canvas(signal, self.seed, self.is_case))
        )


def planted(effect: str, seed: int, real: bool = False) -> Dataset:
    """Make a cohort of 80 people. With `real`, the background is `schizophrenia-msu`, with its groups dealt anew."""
    if effect in COHORTS:
        return COHORTS[effect](seed=seed)
    plain = load_dataset("schizophrenia-msu") if real else simulate("plain", (40, 40), size=0, seconds=60, seed=seed)
    labels = np.random.default_rng(derive_seed(effect, seed)).permutation(np.repeat([0, 1], 40))
    people = [
        replace(person, recordings=(Planted(person.recordings[0], effect, derive_seed(effect, seed, n), bool(label)),))
        for n, (person, label) in enumerate(zip(plain.people, labels, strict=False))
    ]
    return replace(plain, name=effect, people=tuple(people), labels=labels)


def suited(effect: str) -> Space:
    around_events = "preprocess: [bandpass, {epochs: {seconds: 0.6, start: -0.1, events: [stimulus]}}]\n"
    text = (around_events if effect == "sim-evoked" else EPOCHS) + EFFECTS[effect][1]
    return parse_space(yaml.safe_load(text), effect, "suited")
