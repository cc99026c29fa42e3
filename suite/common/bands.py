"""Frequency bands, by name or as [low, high] in Hz."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

NAMED = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 40)}


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("a band's lower edge must come first")
    return limits


Band = (
    Literal["delta", "theta", "alpha", "beta", "gamma"]
    | Annotated[tuple[NonNegativeFloat, PositiveFloat], AfterValidator(_ascending)]
)
Bands = Annotated[tuple[Band, ...], Field(min_length=1)]
ALL: Bands = ("delta", "theta", "alpha", "beta", "gamma")


def edges(band: Band) -> tuple[float, float]:
    return NAMED[band] if isinstance(band, str) else band


def band_name(band: Band) -> str:
    return band if isinstance(band, str) else f"{band[0]:g}-{band[1]:g}Hz"


_WITHIN = {band_name((hz, hz + 1)): name for name, (low, high) in NAMED.items() for hz in range(low, high)}


def named_band(name: str) -> str:
    """For a bin of 1 Hz, the band that holds it. Any other name stays."""
    return _WITHIN.get(name, name)
