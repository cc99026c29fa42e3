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
    """Return a band's lower and upper edge in Hz."""
    return NAMED[band] if isinstance(band, str) else band


def band_name(band: Band) -> str:
    """Return a band's name, or a name such as "8-10Hz" for a band that is given by its edges."""
    return band if isinstance(band, str) else f"{band[0]:g}-{band[1]:g}Hz"


_BAND_OF_BIN = {band_name((hz, hz + 1)): name for name, (low, high) in NAMED.items() for hz in range(low, high)}


def named_band(name: str) -> str:
    """Return the named band that holds a bin of 1 Hz, such as "alpha" for "9-10Hz". Any other name is unchanged."""
    return _BAND_OF_BIN.get(name, name)
