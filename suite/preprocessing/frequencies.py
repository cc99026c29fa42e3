"""Keeping some frequencies, so that nothing is left of the others.

A filter only weakens its stop band, and a feature that does not heed scale brings that back to full size.
"""

from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat
from scipy import fft
from scipy.signal.windows import tukey

from suite.common.bands import Band, edges
from suite.common.prose import in_bands
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "keep_frequencies"
TAPER_SECONDS = 0.5  # at each end. Without it, a strong rhythm would spread over all frequencies.


def _without_line(data: np.ndarray) -> np.ndarray:
    """Return what SciPy's `detrend` does, without its slow solver."""
    time = np.linspace(-1, 1, data.shape[-1])
    slopes = data @ time / (time @ time)
    return data - data.mean(axis=-1, keepdims=True) - slopes[..., None] * time


def _prose(keep: tuple[Band, ...], move_to: float | None) -> str:
    moved = "" if move_to is None else f", and the others were moved down to follow each other from {move_to:g} Hz"
    return (
        f"Each unbroken stretch was detrended and tapered over {TAPER_SECONDS} s at each end, and its Fourier "
        f"coefficients outside {in_bands(keep)} were set to zero{moved}"
    )


@register(
    "preprocessor",
    NAME,
    "Set all frequencies outside the bands `keep` to zero; with `move_to`, shift those bands down to begin there",
    title="keeping some frequencies",
    prose=_prose,
)
def keep_frequencies(
    signal: Signal,
    keep: Annotated[tuple[Band, ...], Field(min_length=1)] = ((1, 40),),
    move_to: NonNegativeFloat | None = None,
) -> Signal:
    """Keep the Fourier coefficients within some bands. Moving them lets a pipeline see a band above its own."""
    samples = signal.data.shape[-1]
    taper = tukey(samples, min(0.5, 2 * TAPER_SECONDS * signal.rate / samples))
    length = fft.next_fast_len(samples, real=True)
    coefficients = fft.rfft(_without_line(signal.data) * taper, length)
    hz = fft.rfftfreq(length, 1 / signal.rate)
    sources = np.flatnonzero(np.any([(hz >= low) & (hz < high) for low, high in map(edges, keep)], axis=0))
    places = sources
    if move_to is not None:
        places = np.arange(np.searchsorted(hz, move_to), len(hz))[: len(sources)]
    kept = np.zeros_like(coefficients)
    kept[..., places] = coefficients[..., sources[: len(places)]]
    return signal.with_data(fft.irfft(kept, length)[..., :samples])
