"""Features of the spectrum and its shape.

Logarithms are taken before the mean over windows, so that a loud window counts for little.
"""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from suite.common.bands import Band, Bands, band_name, edges
from suite.common.errors import UserError
from suite.common.prose import hertz, in_bands
from suite.features.fourier import WINDOWS_PROSE, Fourier, segments_prose
from suite.features.numerics import floored_log, once_per_signal, ratio
from suite.features.table import Table, named_parts, per_channel, side_by_side
from suite.recordings.signal import Signal
from suite.registry import register

Highest = Annotated[int, Field(ge=2, le=500)]
BACKGROUND = (2, 30)  # These frequencies, in Hz, lie within the flat part of the usual filters.
REFITS = 3


def _bins(low: int, high: int) -> Bands:
    """Return bands of 1 Hz from `low` to `high`."""
    if low >= high:
        raise UserError(f"'low' is {low} and 'high' {high}. Give a 'high' above 'low'.")
    return tuple((hz, hz + 1) for hz in range(low, high))


@once_per_signal
def _log_powers(signal: Signal, bands: Bands) -> np.ndarray:
    """Return the mean log power over windows, in an array of shape (bands, epochs, channels)."""
    fourier = Fourier.of(signal, bands)
    return floored_log(np.array([fourier.power(band) for band in bands])).mean(axis=2)


def _table(signal: Signal, bands: Bands, values: np.ndarray) -> Table:
    pairs = zip(bands, values, strict=True)
    return side_by_side([per_channel(power, signal.channels, band=band_name(band)) for band, power in pairs])


def _log_power_prose(low: int, high: int, bands: Bands | None) -> str:
    where = in_bands(bands) if bands else f"bins of 1 Hz from {low} to {high} Hz"
    return f"the natural logarithm of each channel's power in {where}, taken in each window and then averaged"


def _spectrum_prose(low: int, high: int, bands: Bands | None) -> str:
    return f"The log spectrum was {_log_power_prose(low, high, bands)}"


def _shape_prose(low: int, high: int, bands: Bands | None) -> str:
    return f"Spectral shape was {_log_power_prose(low, high, bands)}, less the channel's mean of these values"


@register(
    "feature",
    "spectrum",
    "Log power in each Hz from `low` to `high`, or else in `bands`",
    whole=True,
    title="the log spectrum",
    prose=(_spectrum_prose, WINDOWS_PROSE),
)
def spectrum(signal: Signal, low: PositiveInt = 1, high: Highest = 40, bands: Bands | None = None) -> Table:
    bands = bands or _bins(low, high)
    return _table(signal, bands, _log_powers(signal, bands))


@register(
    "feature",
    "spectral_shape",
    "`spectrum` less each channel's mean, so that no gain matters",
    whole=True,
    title="spectral shape",
    prose=(_shape_prose, WINDOWS_PROSE),
)
def spectral_shape(signal: Signal, low: PositiveInt = 1, high: Highest = 40, bands: Bands | None = None) -> Table:
    bands = bands or _bins(low, high)
    powers = _log_powers(signal, bands)
    return _table(signal, bands, powers - powers.mean(axis=0))


def _background(fourier: Fourier, span: Band) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit a line to log power against log frequency in `span`. Return its offset, slope and residuals.

    Peaks only add power, so each refit first caps the spectrum at the last line plus the usual error below that line.
    """
    bins = fourier.bins(span)
    if bins.stop - bins.start < 3 or not fourier.hz[bins.start]:
        raise UserError("A slope needs three frequencies above 0 Hz. Use longer epochs, or another 'span'.")
    design = np.stack([np.ones(bins.stop - bins.start), np.log10(fourier.hz[bins])])
    measured = floored_log(fourier.density[..., bins]).mean(axis=1) / np.log(10)
    solver = np.linalg.pinv(design)
    line = measured @ solver
    for _ in range(REFITS):
        below = np.minimum(measured - line @ design, 0)
        error = np.sqrt(2 * np.mean(below**2, axis=-1, keepdims=True))
        line = np.minimum(measured, line @ design + error) @ solver
    return line[..., 0], line[..., 1], measured - line @ design


_BACKGROUND_PROSE = (
    "The aperiodic background was a least-squares line through log power (averaged over windows) against log "
    f"frequency, both to base 10. It was refitted {REFITS} times, each time after capping the spectrum at the last "
    "line plus the root of twice the mean square of the residuals, with positive residuals counted as 0"
)


@register(
    "feature",
    "aperiodic",
    "Exponent and offset of the 1/f background in `span`, without its peaks",
    whole=True,
    title="the aperiodic background",
    prose=(
        lambda span: f"The exponent and the offset of each channel's aperiodic background were taken in {hertz(span)}",
        _BACKGROUND_PROSE,
        WINDOWS_PROSE,
    ),
)
def aperiodic(signal: Signal, span: Band = BACKGROUND) -> Table:
    offset, slope, _ = _background(Fourier.of(signal, (span,)), span)
    return named_parts(signal.channels, aperiodic_exponent=-slope, aperiodic_offset=offset)


def _peak_prose(within: Band) -> str:
    low, high = edges(within)
    span = min(low, BACKGROUND[0]), max(high, BACKGROUND[1])
    return (
        f"The alpha peak of each channel was described, within {hertz(within)}, by the largest excess of log power "
        f"over the aperiodic background of {hertz(span)}, and by the mean frequency weighted by the square of any "
        "positive excess"
    )


@register(
    "feature",
    "alpha_peak",
    "Frequency (the centre of gravity) and log height of what stands above the 1/f background `within` a range",
    whole=True,
    title="the alpha peak",
    prose=(_peak_prose, _BACKGROUND_PROSE, WINDOWS_PROSE, segments_prose("Alpha peaks")),
)
def alpha_peak(signal: Signal, within: Band = (6, 14)) -> Table:
    low, high = edges(within)
    span = min(low, BACKGROUND[0]), max(high, BACKGROUND[1])

    def peak(fourier: Fourier) -> np.ndarray:
        above, hz = _background(fourier, span)[2], fourier.hz[fourier.bins(within)]
        excess = above[..., np.isin(fourier.hz[fourier.bins(span)], hz)]
        weights = np.where(excess > 1e-9, excess, 0) ** 2
        frequency = hz.mean() + ratio(weights @ (hz - hz.mean()), weights.sum(axis=-1))
        return np.stack([frequency, excess.max(axis=-1)], axis=-1)

    peaks = Fourier.of(signal, (span,)).over_segments(peak)
    return named_parts(signal.channels, alpha_frequency=peaks[..., 0], alpha_height=peaks[..., 1])
