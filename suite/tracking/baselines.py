"""The baselines, by the names under which their entries are stored."""

from enum import StrEnum


class Baseline(StrEnum):
    """A fixed pipeline that is scored beside every search."""

    CHANCE = "chance"
    BAND_POWER = "band_power"
    RIEMANN = "riemann"
    NUISANCE = "nuisance"
    PREDICTORS = "predictors"
