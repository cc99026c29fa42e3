"""What differs between recordings and is not brain activity."""

from typing import Literal

import numpy as np

from suite.features.numerics import floored_log, need_samples
from suite.features.spectral import Spectrum
from suite.features.table import Column, Table
from suite.recordings.signal import Signal
from suite.registry import register

NAME = "nuisance"
LOSSES = ("share left out", "breaks", "bad channels")
LEAST_FLOOR_HZ = 42  # below that, a spectrum's level is the brain's


@register(
    "feature",
    NAME,
    "Length, mains power, offset and noise floor of the unprocessed recording; age, sex and site where known",
    raw=True,
    added=("version",),
)
def nuisance(signal: Signal, version: Literal[1, 2] = 1) -> Table:
    need_samples(signal, 8)
    spectrum, offsets = Spectrum(signal), signal.data.mean(axis=(0, 2))
    hz, density = spectrum.hz, spectrum.density.mean(axis=0)
    values = {"log length": np.log(signal.seconds), "offset": offsets.mean(), "offset spread": offsets.std()}
    for mains in [signal.mains] if signal.mains else [50, 60]:
        if (hum := np.abs(hz - mains) <= 1).any():
            values[f"{mains:g} Hz power"] = floored_log(density[:, hum].sum(axis=1)).mean()
    lowest = max(LEAST_FLOOR_HZ, min(55, 0.43 * signal.rate))
    if (floor := (hz >= lowest) & (hz <= min(95, 0.495 * signal.rate))).any():
        values["noise floor"] = floored_log(np.median(density[:, floor], axis=1)).mean()  # a median ignores the hum
    if version == 2:
        values |= {name: signal.losses.get(name, 0.0) for name in LOSSES}
    return Table(np.array([list(values.values())]), tuple(Column(NAME, statistic=name) for name in values))
