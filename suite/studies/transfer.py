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
from suite.datasets.dataset import Dataset, Person
from suite.engine.executor import Executor
from suite.engine.fits import nuisance_tests
from suite.evaluation.folds import OntoCohort
from suite.evaluation.metrics import reliability
from suite.evaluation.targets import Target
from suite.pipeline.abroad import Abroad, shifts
from suite.pipeline.model import Model
from suite.pipeline.source import NoEpochs, Source
from suite.pipeline.spec import Pipeline
from suite.pipeline.trained import joint_score
from suite.studies.entry import Entry, Result, fold_name
from suite.studies.pairing import Pairing

MOST_SHIFTS = 20
BINS = 5


def score_abroad(
    source: Source, pipeline: Pipeline, labels: np.ndarray, tested: tuple[Person, ...], recentre: bool, seed: int
) -> tuple[np.ndarray, dict[str, Any], list[dict[str, Any]]]:
    """Fit on a whole cohort, and score the `tested` people of another, whose labels are not passed in.

    Return their scores, the model's account, and how far its features shift between the cohorts.
    """
    everybody, others = np.arange(len(labels)), np.arange(len(tested))
    model, abroad = Model.fit(pipeline, source, everybody, labels, seed), Abroad(tested, source.cache, home=source)
    try:
        moved = shifts(model.steps.rows(abroad, others, 0), model.steps.rows(source, everybody, 0))
    except NoEpochs as error:  # The test cohort may lack its event, and the other members can do without.
        notice = f"A pipeline has no epochs in the test cohort, and gives no score there. {error}"
        return np.full((len(tested), *Target.of(labels).shape), np.nan), model.account() | {"notices": [notice]}, []
    return model.score(abroad, others, recentre), model.account(), moved


def _calibration(dataset: Dataset, scores: np.ndarray) -> list[dict[str, Any]]:
    """Return curves of the observed against the predicted value, in equal bins of people by score."""
    labels, curves = dataset.labels, {}
    if dataset.target:
        known = np.flatnonzero(~np.isnan(scores))
        bins = np.array_split(known[np.argsort(scores[known], kind="stable")], min(BINS, len(known)))
        curves[dataset.target] = np.array([(scores[rows].mean(), labels[rows].mean()) for rows in bins]).T
    elif scores.ndim == 1:
        curves[dataset.classes[1]] = np.array(reliability(labels, scores, BINS))
    else:
        for number, name in enumerate(dataset.classes):  # Every group weighs the same, as in training.
            weights, known = 1 / np.bincount(labels)[labels], np.flatnonzero(~np.isnan(scores[:, number]))
            bins = np.array_split(known[np.argsort(scores[known, number], kind="stable")], min(BINS, len(known)))
            both = np.array([scores[:, number], labels == number])
            curves[name] = np.array([np.average(both[:, rows], axis=1, weights=weights[rows]) for rows in bins]).T
    return [{"of": name, "predicted": x.tolist(), "observed": y.tolist()} for name, (x, y) in curves.items()]


def _drop(target: Target, nested: Mapping[str, Any], tested: Mapping[str, float], name: str) -> dict[str, Any]:
    """Return how much worse a metric is in the test cohort than in the nested study, with an interval.

    The samples are independent, so their errors add in squares.
    """
    ends = "ci" if name == target.score else name
    home = [float(nested[key]) for key in (name, f"{ends}_low", f"{ends}_high")]
    away = [tested[name + end] for end in ("", "_low", "_high")]
    first, second = (away, home) if name == target.score and target.score.sign < 0 else (home, away)
    drop = first[0] - second[0]
    low = drop - float(np.hypot(first[0] - first[1], second[2] - second[0]))
    high = drop + float(np.hypot(first[2] - first[0], second[0] - second[1]))
    return {"metric": name, "nested": home, "test": away, "drop": [drop, low, high]}


@dataclass(eq=False, kw_only=True)
class Tested(Entry):
    """An entry that scores a test cohort with the winner of the `nested` entry's search on everybody.

    It makes no search of its own.
    """

    nested: Entry
    nested_row: Mapping[str, Any]  # that entry's scores, as the store has them
    pairing: Pairing
    recentre: bool = False

    @classmethod
    def after(cls, nested: Entry, row: Mapping[str, Any], pairing: Pairing, recentre: bool) -> Tested:
        """Return the test that follows a nested entry. `row` is that entry's row in the store."""
        return cls(
            *(nested.name, nested.dataset, nested.space, nested.seed),
            keeps_model=nested.keeps_model,
            splitter=OntoCohort(pairing.test.name, len(pairing.test.people)),
            nested=nested,
            nested_row=row,
            pairing=pairing,
            recentre=recentre,
        )

    @property
    def question(self) -> str:
        return super().question + (", re-centred" if self.recentre else "")

    @property
    def scored_on(self) -> Dataset:
        return self.pairing.test

    @property
    def searched(self) -> Entry:
        return self.nested

    @property
    def data(self) -> str:
        return digest(self.dataset.fingerprint, self.scored_on.fingerprint)

    @cached_property
    def key(self) -> str:
        """The entry's key. It covers the nested study's run, since extending that study may change the winner."""
        return digest(self.nested.key, self.nested_row["run_id"], self.question, self.scored_on.identity)

    def open(self, folder: Path, stored_repeats: int = 1) -> None:
        """Do nothing, since a test has no journal."""

    def compute(self, executor: Executor, deadline: float | None = None) -> Result:
        test, labels, members = self.scored_on, self.dataset.labels, self.nested.final_members(executor)
        wanted = [(member.pipeline.preprocess, member.pipeline.extracted) for member in members]
        executor.extraction(test, wanted, limit=self.space.settings.trial_seconds)
        scores, accounts, shift_by_feature = [], [], dict[str, Any]()
        for member in members:
            pipeline = member.pipeline
            executor.prepare(test, pipeline.preprocess, pipeline.extracted, limit=self.space.settings.trial_seconds)
            raw, account, member_shifts = self._work(
                executor, score_abroad, pipeline, labels, test.people, self.recentre, self.seed
            )
            scores.append(raw)
            accounts.append(account | ({"weight": member.weight} if member.weight else {}))
            shift_by_feature = {row["feature"]: row for row in member_shifts} | shift_by_feature
        joint, people = joint_score(members, scores)[None], self.splits[fold_name(0, 1)][1]
        if np.isnan(joint).all():
            reason = next((notice for account in accounts for notice in account["notices"]), "")
            raise UserError(f"Nobody in {test.name} could be scored. {reason}")
        kept = self._fitted(executor, members) if self.keeps_model else members
        result = Result(people, joint, np.ones((1, len(people)), dtype=int), {fold_name(0, 1): accounts}, kept)
        features = members[0].pipeline.features
        if len(features) == 1 and features[0].component.raw:  # This is only reported, like a metric.
            result.variables = executor.call(test, nuisance_tests, features[0], test.labels)
        return replace(result, shifts=sorted(shift_by_feature.values(), key=lambda row: -row["shift"])[:MOST_SHIFTS])

    def details(self, result: Result, measured: Mapping[str, float]) -> dict[str, Any]:
        target = Target.of(self.dataset.labels)
        notices = [
            notice for accounts in result.accounts.values() for account in accounts for notice in account["notices"]
        ]
        return {
            "transfer": {
                "trained_on": self.dataset.name,
                "tested_on": self.scored_on.name,
                "recentred": self.recentre,
                "nested_run_id": self.nested_row["run_id"],
                "classes": self.pairing.classes,
                "notes": [*self.pairing.notes, *dict.fromkeys(notices)],
                "drops": [_drop(target, self.nested_row, measured, name) for name in (target.score, target.ranking)],
                "calibration": _calibration(self.scored_on, result.scores[0]),
                "shifts": result.shifts,
            }
        }
