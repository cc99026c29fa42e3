"""The metric by which an audit judges. It must have a fixed level of chance, which the MAE lacks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple


class Yardstick(NamedTuple):
    """An audit's metric, with its level of chance and the words for it."""

    metric: str
    low: str  # These two are the columns of its interval.
    high: str
    name: str
    chance: float
    labels: str  # the word for the labels that are shuffled

    @staticmethod
    def of(audit: Mapping[str, Any]) -> Yardstick:
        """Return the yardstick for an audit's `target` and its number of `groups`."""
        if audit["target"]:
            return Yardstick("pearson_r", "pearson_r_low", "pearson_r_high", "Pearson's r", 0.0, "values")
        chance = 1 / audit["groups"]
        return Yardstick("balanced_accuracy", "ci_low", "ci_high", "Balanced accuracy", chance, "diagnoses")

    def worded(self, check: str) -> str:
        """Adapt the title of a check to the target: a number has values where groups have diagnoses."""
        return check.replace("diagnoses", self.labels)
