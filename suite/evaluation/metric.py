"""The metrics, each with its name, its level of chance, its interval and its format."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple


class Estimate(NamedTuple):
    """A value with the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def __neg__(self) -> Estimate:
        return Estimate(-self.value, -self.high, -self.low)


class Metric(StrEnum):
    """A measure of held-out scores. As a string, it is its own key in results and in the store."""

    label: str  # its name within a sentence

    BALANCED_ACCURACY = "balanced_accuracy", "balanced accuracy"
    ROC_AUC = "roc_auc", "ROC AUC"
    ACCURACY = "accuracy", "accuracy"
    PRECISION = "precision", "precision"
    RECALL = "recall", "sensitivity"
    SPECIFICITY = "specificity", "specificity"
    F1 = "f1", "F1"
    F2 = "f2", "F2"
    MAE = "mae", "MAE"
    R2 = "r2", "R\u00b2"
    PEARSON_R = "pearson_r", "Pearson's r"

    def __new__(cls, key: str, label: str = "") -> Metric:
        metric = str.__new__(cls, key)
        metric._value_ = key
        metric.label = label
        return metric

    @property
    def heading(self) -> str:
        """Its name at the head of a column or an axis."""
        return self.label[0].upper() + self.label[1:]

    @property
    def sign(self) -> int:
        """1 if a higher value is better, and otherwise -1."""
        return -1 if self is Metric.MAE else 1

    @property
    def columns(self) -> tuple[str, str, str]:
        """The names of its value and of its interval's ends in a row of results."""
        return self.value, f"{self}_low", f"{self}_high"

    def chance(self, groups: int) -> float | None:
        """Return its value by chance with this many groups, or None if that depends on the cohort."""
        match self:
            case Metric.BALANCED_ACCURACY:
                return 1 / groups
            case Metric.ROC_AUC:
                return 0.5
            case Metric.PEARSON_R | Metric.R2:
                return 0.0
        return None

    def estimate(self, measured: Mapping[str, Any]) -> Estimate:
        """Return its value and its interval from a row of results. An end that the row lacks is NaN.

        A row may call the interval of the metric that ranks it `ci_low` and `ci_high`.
        """
        is_ranked_by = self in (Metric.BALANCED_ACCURACY, Metric.MAE)
        prefix = "ci" if is_ranked_by and f"{self}_low" not in measured else self
        low = measured.get(f"{prefix}_low", math.nan)
        high = measured.get(f"{prefix}_high", math.nan)
        return Estimate(measured[self], low, high)

    def as_main(self, measured: Mapping[str, float]) -> dict[str, float]:
        """Return its value with its interval as `ci_low` and `ci_high`, as the rows that it ranks have them."""
        value, low, high = self.estimate(measured)
        return {self.value: value, "ci_low": low, "ci_high": high}

    def decimals(self, size: float) -> int:
        """Return how many decimals to show. An MAE is in the target's unit, so a small one needs more."""
        if self is Metric.MAE and 0 < size < 1:
            return 2 - math.floor(math.log10(size))
        return 2

    def interval_text(self, value: float, low: float, high: float) -> str:
        """Format the interval of a value, as in "0.70-0.90"."""
        places = self.decimals(value)
        joint = " to " if self in (Metric.PEARSON_R, Metric.R2) else "-"  # These two can be negative.
        return f"{low:z.{places}f}{joint}{high:z.{places}f}"

    def text(self, value: float, low: float = math.nan, high: float = math.nan) -> str:
        """Format a value, with its interval if it has one, as in "0.80 (0.70-0.90)"."""
        text = f"{value:z.{self.decimals(value)}f}"
        if math.isnan(low):
            return text
        return f"{text} ({self.interval_text(value, low, high)})"

    def text_in(self, row: Mapping[str, Any]) -> str:
        """Format its value and its interval in a row of results."""
        return self.text(*self.estimate(row))

    def difference_text(self, difference: float, low: float, high: float, places: int | None = None) -> str:
        """Format a difference with its interval, as in "+0.05 (-0.01 to +0.11)"."""
        places = places or self.decimals(high - low)
        return f"{difference:+.{places}f} ({low:+.{places}f} to {high:+.{places}f})"


OF_NUMBER = (Metric.MAE, Metric.R2, Metric.PEARSON_R)
OF_GROUPS = tuple(metric for metric in Metric if metric not in OF_NUMBER)
