"""Features of the power spectrum."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import get_window

from suite.common import works
from suite.common.bands import ALL, Band, Bands, edges
from suite.common.errors import UserError
from suite.common.prose import hertz, in_bands
from suite.features.numerics import centred, floored_log, once_per_signal, ratio, squared_size
from suite.features.table import Column, Table, per_band, per_channel, side_by_side
from suite.recordings.signal import Signal
from suite.registry import register


def bins_of(band: Band, hz: np.ndarray) -> np.ndarray:
    """Return a mask of the frequencies in the band, which includes its lower edge and not its upper edge."""
    low, high = edges(band)
    inside = (hz >= low) & (hz < high)
    if not inside.any():
        raise UserError(f"The spectrum has no frequency in {low:g}-{high:g} Hz. Use longer epochs or another band.")
    return inside


def _welch(data: np.ndarray, rate: float, length: int) -> np.ndarray:
    """Return what SciPy's `welch` does, to the last bit. SciPy takes one window at a time, which is slow."""
    hann = get_window("hann", length)
    hann *= 1 / np.sqrt(np.cumsum(hann**2)[-1] / (1 / rate))
    windows = sliding_window_view(data.copy("A"), length, axis=-1)[..., :: length - length // 2, :]
    tapered = windows - windows.mean(axis=-1, keepdims=True)
    tapered *= hann
    density = squared_size(fft.rfft(tapered))
    density[..., 1 : (length + 1) // 2] *= 2  # These bins stand for their negative frequencies too.
    return np.ascontiguousarray(density.swapaxes(-1, -2)).mean(axis=-1)


class Spectrum:
    """Welch's estimate of a signal's spectrum, from Hann windows of up to 2 s that overlap by half."""

    def __init__(self, signal: Signal) -> None:
        self.rate = signal.rate
        self.window = min(signal.data.shape[-1], round(2 * signal.rate))
        self.hz = np.fft.rfftfreq(self.window, 1 / signal.rate)
        parts = 1 + signal.data.size // 2**22  # The estimate makes several copies of its input.
        blocks = np.array_split(signal.data, min(parts, len(signal.channels)), axis=1)
        # This is the power per Hz, of shape (epochs, channels, frequencies).
        self.density = np.hstack([_welch(centred(block), self.rate, self.window) for block in blocks])

    def power(self, band: Band) -> np.ndarray:
        """Return the power in the band, in an array of shape (epochs, channels)."""
        inside = bins_of(band, self.hz)
        return self.density[..., inside].sum(axis=-1) * self.rate / self.window


_spectrum_of = once_per_signal(Spectrum)


_WELCH_PROSE = (
    "Power was the sum of Welch's spectral density (half-overlapping Hann windows of 2 s, or of the epoch if "
    "shorter, with their means removed) from a band's lower edge up to but excluding its upper edge, times the "
    "frequency step"
)


def _power_prose(bands: Bands, log: bool) -> str:
    power = "natural logarithm of the absolute power" if log else "absolute power"
    return f"The {power} of each channel was computed in {in_bands(bands)}"


@register(
    "feature",
    "band_power",
    "Absolute power in each band, by default as a logarithm",
    title=lambda log: "log band power" if log else "band power",
    prose=(_power_prose, _WELCH_PROSE),
    sources=[works.WELCH],
)
def band_power(signal: Signal, bands: Bands = ALL, log: bool = True) -> Table:
    power = _spectrum_of(signal).power
    return per_band(signal.channels, bands, lambda band: floored_log(power(band)) if log else power(band))


@register(
    "feature",
    "relative_power",
    "Power in each band, as a share of the power in `total`",
    title="relative band power",
    prose=(
        lambda bands, total: (
            f"The power of each channel in {in_bands(bands)} was divided by its power in {hertz(total)}"
        ),
        _WELCH_PROSE,
    ),
    sources=[works.WELCH],
)
def relative_power(signal: Signal, bands: Bands = ALL, total: Band = (1, 40)) -> Table:
    power = _spectrum_of(signal).power
    return per_band(signal.channels, bands, lambda band: ratio(power(band), power(total)))


@register(
    "feature",
    "theta_beta_ratio",
    "Theta power over beta power, and its mean over the Fp, AF and F channels",
    title="the theta/beta ratio",
    prose=(
        f"The ratio of theta ({hertz('theta')}) to beta ({hertz('beta')}) power was computed for each channel, and "
        "its mean over the Fp, AF and F channels, if there were any, was one more feature",
        _WELCH_PROSE,
    ),
    sources=[works.WELCH],
)
def theta_beta_ratio(signal: Signal) -> Table:
    power = _spectrum_of(signal).power
    values = ratio(power("theta"), power("beta"))
    tables = [per_channel(values, signal.channels)]
    if frontal := {name: i for i, name in enumerate(signal.channels) if re.fullmatch(r"(Fp|AF|F)(z|\d+)", name)}:
        mean = values[:, list(frontal.values())].mean(axis=1, keepdims=True)
        tables.append(Table(mean, (Column("frontal_theta_beta_ratio", channels=tuple(frontal)),)))
    return side_by_side(tables)
