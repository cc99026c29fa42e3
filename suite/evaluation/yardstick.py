"""The metric by which an audit judges. It must have a fixed level of chance, which the MAE lacks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple


class Yardstick(NamedTuple):
    metric: str
    low: str  # These two are the columns of its interval.
    high: str
    name: str
    chance: float
    labels: str  # what is shuffled

    @staticmethod
    def of(audit: Mapping[str, Any]) -> Yardstick:
        """An audit that says nothing of its target is of two groups."""
        if audit["target"]:
            return Yardstick("pearson_r", "pearson_r_low", "pearson_r_high", "Pearson's r", 0.0, "values")
        chance = 1 / audit["groups"]
        return Yardstick("balanced_accuracy", "ci_low", "ci_high", "Balanced accuracy", chance, "diagnoses")

    def worded(self, check: str) -> str:
        return check.replace("diagnoses", self.labels)
