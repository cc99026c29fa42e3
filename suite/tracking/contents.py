"""The contents of an entry's artifacts, as records."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from suite.pipeline.spec import STAGES, Pipeline
from suite.registry import Choice, Range
from suite.spaces.grammar import Chain, Node, OneOf, Tree, Use


@dataclass(frozen=True)
class Predictions:
    """An entry's held-out scores, with the label, the person and the family that each belongs to."""

    labels: np.ndarray
    scores: np.ndarray  # a row for each repeat
    people: np.ndarray
    folds: np.ndarray  # those of the first repeat, counted from 1
    families: np.ndarray | None

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Predictions:
        return cls(
            labels=np.array(stored["label"]),
            scores=np.array(stored.get("repeats") or [stored["score"]], dtype=float),
            people=np.array(stored["person"]),
            folds=np.array(stored["fold"]),
            families=np.array(stored["family"]) if "family" in stored else None,
        )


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


def tree_of(raw: dict[str, Any]) -> Tree:
    """Return the stages of a stored space or pipeline."""
    return {stage: _node(kind, raw.get(stage, [])) for stage, kind in STAGES.items()}


@dataclass(frozen=True)
class FoldMember:
    """One pipeline of one outer fold's winner, with what it kept when it was fitted."""

    pipeline: Pipeline
    weight: float | None  # Members without weights had their scores averaged.
    share: float  # its weight, or else an equal share
    channels: list[str]
    feature_count: int
    right_by_vote: list[bool] | None  # for each person, in a paper's split by epoch

    @property
    def tree(self) -> Tree:
        return tree_of(self.pipeline.to_dict())


def blends_of(stored: dict[str, list[dict[str, Any]]]) -> dict[str, list[FoldMember]]:
    return {
        fold: [
            FoldMember(
                pipeline=Pipeline.from_data(account["steps"]),
                weight=account.get("weight"),
                share=account.get("weight", 1 / len(accounts)),
                channels=account["channels"],
                feature_count=account["feature_count"],
                right_by_vote=account.get("right_by_vote"),
            )
            for account in accounts
        ]
        for fold, accounts in stored.items()
    }


class Cohort(BaseModel):
    """What a run recorded of the dataset that it trained on. An earlier release recorded less."""

    classes: list[str]
    sizes: list[int]
    covariates: list[str]
    channels: list[str]
    rate: float
    unit: str | None = None
    mains: float | None = None
    citation: str = ""
    seconds: list[float] = []  # of each person's EEG
    seconds_left_out: float = 0
    interpolated_channels: int = 0

    @property
    def is_table(self) -> bool:
        return not self.rate
