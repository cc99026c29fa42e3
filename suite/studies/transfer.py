"""An entry that was searched and fitted on one cohort, and scores another once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.engine.choosers import Given
from suite.engine.evaluate import evaluate, fit_on_everybody
from suite.engine.executor import Executor
from suite.engine.folds import OntoCohort
from suite.engine.views import Account, Elsewhere
from suite.evaluation.metric import Metric
from suite.evaluation.metrics import binned_means
from suite.evaluation.targets import Target
from suite.studies.entry import Entry, nuisance_tests
from suite.studies.pairing import Pairing
from suite.tracking.records import Result, TestCohort
from suite.tracking.stored_run import StoredRun

MOST_SHIFTS = 20
BINS = 5


def _largest_shifts(accounts: list[Account]) -> list[dict[str, Any]]:
    """Take the shifts out of the members' accounts, and return the largest. The heaviest member speaks first."""
    by_feature: dict[str, dict[str, Any]] = {}
    for account in accounts:
        by_feature = {row["feature"]: row for row in account.pop("shifts")} | by_feature
    return sorted(by_feature.values(), key=lambda row: -row["shift"])[:MOST_SHIFTS]


def _calibration(dataset: Dataset, scores: np.ndarray) -> list[dict[str, Any]]:
    """Return curves of the observed against the predicted value, in equal bins of people by score."""
    labels = dataset.labels
    groups = Target.of(labels).groups(labels)
    if scores.ndim == 1:
        curves = {dataset.target or dataset.classes[1]: binned_means(scores, labels, groups, BINS)}
    else:
        curves = {
            name: binned_means(scores[:, number], labels == number, groups, BINS)
            for number, name in enumerate(dataset.classes)
        }
    return [{"of": name, "predicted": x.tolist(), "observed": y.tolist()} for name, (x, y) in curves.items()]


def _drop(metric: Metric, nested: Mapping[str, float], tested: Mapping[str, float]) -> dict[str, Any]:
    """Return how much worse a metric is in the test cohort than in the nested study, with an interval.

    The samples are independent, so their errors add in squares.
    """
    home = metric.estimate(nested)
    away = metric.estimate(tested)
    first, second = (home, away) if metric.sign > 0 else (away, home)
    drop = first.value - second.value
    low = drop - float(np.hypot(first.value - first.low, second.high - second.value))
    high = drop + float(np.hypot(first.high - first.value, second.value - second.low))
    return {"metric": metric.value, "nested": list(home), "test": list(away), "drop": [drop, low, high]}


@dataclass(eq=False, kw_only=True)
class Tested(Entry):
    """An entry that scores a test cohort with the winner of the `nested` entry's search on everybody.

    It makes no search of its own.
    """

    nested: Entry
    nested_run: StoredRun
    pairing: Pairing
    test: TestCohort

    @classmethod
    def after(cls, nested: Entry, nested_run: StoredRun, pairing: Pairing, recentre: bool) -> Tested:
        """Return the test that follows a nested entry."""
        return cls(
            nested.name,
            nested.dataset,
            nested.space,
            nested.seed,
            keeps_model=nested.keeps_model,
            splitter=OntoCohort(pairing.test),
            nested=nested,
            nested_run=nested_run,
            pairing=pairing,
            test=TestCohort(pairing.test, pairing.test_data, recentre),
        )

    @property
    def question(self) -> str:
        return super().question + (", re-centred" if self.test.recentred else "")

    @property
    def searched(self) -> Entry:
        return self.nested

    @cached_property
    def key(self) -> str:
        """The entry's key. It covers the nested study's run, since extending that study may change the winner."""
        return digest(self.nested.key, self.nested_run.run_id, self.question, self.scored_on.identity)

    def open(self, folder: Path, stored_repeats: int = 1) -> None:
        """Do nothing, since a test has no journal."""

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        test = self.scored_on
        blend = self.nested.final_blend(executor)
        at_home = self.runner(executor)
        abroad = replace(at_home, dataset=test)
        abroad.prepare(blend.pipelines)
        held_out = evaluate(
            replace(at_home, view=Elsewhere(test.people, self.test.recentred)), self.folds, Given(blend)
        )
        accounts = held_out.folds[0].accounts
        if np.isnan(held_out.scores).all():
            reason = next((notice for account in accounts for notice in account["notices"]), "")
            raise UserError(f"Nobody in {test.name} could be scored. {reason}")
        return Result(
            people=np.arange(len(test.people)),
            scores=held_out.scores,
            folds=held_out.fold_numbers,
            accounts=held_out.accounts,
            winner=fit_on_everybody(at_home, blend) if self.keeps_model else blend,
            variables=nuisance_tests(abroad, blend),
            shifts=_largest_shifts(accounts),
        )

    def details(self, result: Result, measured: Mapping[str, float]) -> dict[str, Any]:
        target = Target.of(self.dataset.labels)
        return {
            "transfer": {
                "trained_on": self.dataset.name,
                "tested_on": self.scored_on.name,
                "recentred": self.test.recentred,
                "nested_run_id": self.nested_run.run_id,
                "classes": self.pairing.classes,
                "notes": [*self.pairing.notes, *result.notices],
                "drops": [
                    _drop(metric, self.nested_run.measured, measured) for metric in (target.score, target.ranking)
                ],
                "calibration": _calibration(self.scored_on, result.scores[0]),
                "shifts": result.shifts,
            }
        }
