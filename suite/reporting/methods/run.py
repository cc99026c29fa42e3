"""What an entry's run has stored, in the form in which the methods read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from suite.common.prose import Context
from suite.engine.folds import FINAL
from suite.pipeline.spec import STAGES
from suite.registry import Choice, Range
from suite.spaces.grammar import Chain, Node, OneOf, Tree, Use
from suite.spaces.space import Settings
from suite.tracking.contents import FoldMember
from suite.tracking.names import Origin
from suite.tracking.stored_run import StoredRun

_SETTINGS = {"name", "keep_best", "combine", "blend", "calibrate", "paper"}  # those that the methods read


def _value(raw: Any) -> Any:
    if not isinstance(raw, dict):
        return raw
    if "between" in raw:
        low, high = raw["between"]
        return Range(low, high, raw.get("log", False))
    return Choice(raw["one_of"]) if "one_of" in raw else raw


def _node(kind: str, raw: Any) -> Node:
    """Undo `to_yaml`. Unlike `parse`, this looks up no component, so it needs neither plug-ins nor extras."""
    if isinstance(raw, list):
        return Chain(tuple(_node(kind, item) for item in raw))
    if isinstance(raw, str):
        return Use(kind, raw, {})
    ((name, given),) = raw.items()
    if name == "one_of":
        return OneOf(tuple(_node(kind, item) for item in given))
    return Use(kind, name, {key: _value(value) for key, value in given.items()})


def _tree(raw: dict[str, Any]) -> Tree:
    return {stage: _node(kind, raw.get(stage, [])) for stage, kind in STAGES.items()}


def _distinct_names(columns: list[str]) -> tuple[str, ...]:
    """Return the names of a manifest's columns, given those of their indicators, such as "site=a"."""
    return tuple(dict.fromkeys(name.split("=")[0] for name in columns))


def stages_of(member: FoldMember) -> Tree:
    return _tree(member.pipeline.to_dict())


@dataclass(frozen=True)
class Run:
    """An entry's run, with its pipelines as trees of steps."""

    row: StoredRun

    @property
    def design(self) -> dict[str, Any]:
        return self.row.design

    @cached_property
    def settings(self) -> Settings:
        recorded = {key: value for key, value in self.row.space.items() if key in _SETTINGS}
        return Settings.model_validate(recorded, strict=False)

    @property
    def is_table(self) -> bool:
        return self.row.cohort.is_table

    @property
    def is_continuous(self) -> bool:
        """Whether it is known that no recording was stored as epochs."""
        return self.design.get("cohort", {}).get("is_continuous", False)

    @property
    def is_calibrated(self) -> bool:
        return bool(self.row.trials or self.settings.calibrate or self.settings.combine != "best")

    @cached_property
    def context(self) -> Context:
        cohort = self.design.get("cohort", {})
        circumstances = cohort.get("circumstances", [])
        return Context(
            predicts_number=bool(self.row.target),
            mains=self.row.cohort.mains,
            lowest_rate=self.row.cohort.rate,
            row="row" if self.is_table else "epoch",
            covariates=_distinct_names([name for name in self.row.cohort.covariates if name not in circumstances]),
            circumstances=_distinct_names(circumstances),
            predictors=tuple(cohort.get("predictors", ())),
        )

    @cached_property
    def trees(self) -> list[Tree]:
        """The stages from which a search draws its trials, or else each pipeline of a fixed entry."""
        if self.design:
            return list(map(_tree, self.design["trees"]))
        parts = self.row.space.get("ensemble") or self.row.space.get("branches", {"": {}}).values()
        return [_tree(self.row.space | part) for part in parts]

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The trials that led to the entry's scores. For a test cohort, those are of the search on everybody."""
        trials = pd.DataFrame(self.row.history)
        return trials[trials.search == FINAL] if self.row.tested_on else trials

    @cached_property
    def presets(self) -> list[tuple[Tree, bool]]:
        """The portfolio's pipelines that were tried, each with whether it belongs to the prior."""
        listed = self.design.get("presets", [])[: self.trials.number.max() + 1]
        return [(_tree(preset["stages"]), preset["is_prior"]) for preset in listed]

    @property
    def has_unrecorded_presets(self) -> bool:
        """Whether the search had a portfolio whose pipelines an earlier release did not list."""
        return not self.design and "portfolio" in self.row.space

    @property
    def has_drawn_trials(self) -> bool:
        """Whether some trial came from `trees`, and not from the portfolio."""
        if self.has_unrecorded_presets:
            return bool((self.trials.source != Origin.PORTFOLIO).any())
        return bool(self.trials.number.max() >= len(self.presets))
