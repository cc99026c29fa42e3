"""What an entry's run has stored, in the form in which the methods read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import yaml

from suite.common.prose import Context
from suite.engine.folds import FINAL
from suite.pipeline.spec import STAGES, Pipeline
from suite.registry import Choice, Range
from suite.spaces.grammar import Chain, Node, OneOf, Tree, Use
from suite.spaces.space import Settings
from suite.studies.execution.journal import Origin
from suite.tracking.reader import has_artifact, read_bytes, read_json
from suite.tracking.store import Store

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


@dataclass(frozen=True)
class Member:
    """One pipeline of one fold's winner."""

    stages: Tree
    weight: float
    feature_count: int


@dataclass(frozen=True)
class Run:
    """An entry's run. `row` is its row of the leaderboard, as a named tuple."""

    store: Store
    row: Any

    def _read(self, name: str) -> Any:
        return read_json(self.store, self.row.run_id, f"{name}.json")

    @cached_property
    def data(self) -> dict[str, Any]:
        return self._read("dataset")

    @cached_property
    def predictions(self) -> dict[str, Any]:
        return self._read("predictions")

    @cached_property
    def versions(self) -> dict[str, str]:
        return self._read("versions")

    @cached_property
    def design(self) -> dict[str, Any]:
        """The content of design.json. It is empty for a run of an earlier release, of which the methods say less."""
        return self._read("design") if has_artifact(self.store, self.row.run_id, "design.json") else {}

    @cached_property
    def _space(self) -> dict[str, Any]:
        return yaml.safe_load(read_bytes(self.store, self.row.run_id, "space.yaml"))

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate({key: self._space[key] for key in self._space.keys() & _SETTINGS}, strict=False)

    @property
    def is_table(self) -> bool:
        return not self.data["rate"]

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
            mains=self.data.get("mains"),
            lowest_rate=self.data["rate"],
            row="row" if self.is_table else "epoch",
            covariates=_distinct_names([name for name in self.data["covariates"] if name not in circumstances]),
            circumstances=_distinct_names(circumstances),
            predictors=tuple(cohort.get("predictors", ())),
        )

    @cached_property
    def folds(self) -> dict[str, list[Member]]:
        """The members of each outer fold's winner. Members that have no stored weight were averaged."""
        return {
            fold: [
                Member(
                    _tree(Pipeline.from_data(account["steps"]).to_dict()),
                    account.get("weight", 1 / len(accounts)),
                    account["feature_count"],
                )
                for account in accounts
            ]
            for fold, accounts in self._read("folds").items()
        }

    @cached_property
    def trees(self) -> list[Tree]:
        """The stages from which a search draws its trials, or else each pipeline of a fixed entry."""
        if self.design:
            return list(map(_tree, self.design["trees"]))
        parts = self._space.get("ensemble") or self._space.get("branches", {"": {}}).values()
        return [_tree(self._space | part) for part in parts]

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The trials that led to the entry's scores. For a test cohort, those are of the search on everybody."""
        trials = pd.DataFrame(self._read("trials"))
        return trials[trials.search == FINAL] if self.row.tested_on else trials

    @cached_property
    def presets(self) -> list[tuple[Tree, bool]]:
        """The portfolio's pipelines that were tried, each with whether it belongs to the prior."""
        listed = self.design.get("presets", [])[: self.trials.number.max() + 1]
        return [(_tree(preset["stages"]), preset["is_prior"]) for preset in listed]

    @property
    def has_unrecorded_presets(self) -> bool:
        """Whether the search had a portfolio whose pipelines an earlier release did not list."""
        return not self.design and "portfolio" in self._space

    @property
    def has_drawn_trials(self) -> bool:
        """Whether some trial came from `trees`, and not from the portfolio."""
        if self.has_unrecorded_presets:
            return bool((self.trials.source != Origin.PORTFOLIO).any())
        return bool(self.trials.number.max() >= len(self.presets))
