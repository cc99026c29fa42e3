"""Plain names for entries."""

from typing import Any

from suite.tracking.baselines import Baseline

_BASELINES = {
    Baseline.CHANCE: "Chance baseline",
    Baseline.BAND_POWER: "Band power baseline",
    Baseline.RIEMANN: "Riemannian baseline",
    Baseline.NUISANCE: "Nuisance baseline",
    Baseline.PREDICTORS: "Predictors baseline",
}


def entry_in_words(row: Any) -> str:
    """Return a plain name for an entry, for a manuscript's text and tables."""
    return _BASELINES.get(row.entry) or ("Nested search" if row.trials else f"Fixed pipeline ({row.entry})")
