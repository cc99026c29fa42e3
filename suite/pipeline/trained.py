"""A winner that is fitted on everybody, as a folder of files: from a raw recording to a score."""

from __future__ import annotations

import json
import logging
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from suite import registry
from suite.common.errors import UserError, describe
from suite.datasets.dataset import Dataset, Person
from suite.datasets.unlabelled import Expected, expected_of, new_people, new_recordings
from suite.features import predictors
from suite.features.table import spans
from suite.pipeline.cache import Cache
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.model import Model
from suite.pipeline.older import unpickle, upgraded_description
from suite.pipeline.source import NoEpochs, Source
from suite.pipeline.spec import Pipeline

log = logging.getLogger("suite")
FORMAT = 3  # Since 2, members may have weights. Since 3, the target may be several groups or a number.
FAR = 3  # times as far from the training people as the farthest of them
LEAST_SAY = 0.05  # A member that weighs less can hardly move a score, and so refuses no recording.
MOST_PROFILE_VALUES = 20_000
RESEARCH_ONLY = "For research only, not for diagnosis."


def _profiles(source: Source, pipeline: Pipeline, channels: set[str] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Who has epochs, and their means of the first feature; of a large one, of some of its values.

    With `channels`, the values of other channels are 0. They then have no spread, and count in no distance.
    """
    table = source.table(pipeline.preprocess, pipeline.features[0], pipeline.pooling)
    step = 1 + table.values.shape[1] // MOST_PROFILE_VALUES
    means = [rows.mean(axis=0) for rows in replace(table, values=table.values[:, ::step]).by_person()]
    used = spans(table.columns, [channels is None or channels.issuperset(c.channels) for c in table.columns])
    return np.unique(table.owners), np.nan_to_num(means) * used[::step]


def _distances(profiles: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(((profiles - centre) / np.where(spread > 0, spread, np.inf)) ** 2, axis=1))


class Fitted(bytes):
    """A pickled model, which says without being opened which channels it needs. None means all."""

    channels: set[str] | None = None


def fit_to_keep(source: Source, pipeline: Pipeline, labels: np.ndarray, seed: int) -> bytes:
    """A worker's task. The driver stores the bytes unopened, and so never loads a network."""
    model = Model.fit(pipeline, source, np.arange(len(labels)), labels, seed)
    channels = model.needed_channels()
    profiles = _profiles(source, pipeline, channels)[1]
    usual = profiles.mean(axis=0), profiles.std(axis=0)
    parts = model.parts()
    fitted = Fitted(cloudpickle.dumps(parts | {"usual": usual, "farthest": _distances(profiles, *usual).max()}))
    fitted.channels = channels
    return fitted


@dataclass(frozen=True)
class Member:
    pipeline: Pipeline
    calibration: Calibration | None
    fitted: bytes = b""  # from fit_to_keep
    weight: float | None = None  # in a blend, its share


def joint_score(members: Sequence[Member], scores: Sequence[np.ndarray]) -> np.ndarray:
    """From each member's own scores. A blend averages log odds by weight, and any other winner probabilities."""
    pairs = list(zip(members, scores, strict=True))
    if weights := [member.weight for member in members if member.weight]:
        lines = [(m.calibration, own) for m, own in pairs if m.calibration]
        return lines[0][0].finished(combine([line.log_odds(own) for line, own in lines], weights))
    return combine([m.calibration(own) if m.calibration else own for m, own in pairs])


def score_columns(scores: np.ndarray, classes: Sequence[str]) -> dict[str, np.ndarray]:
    """Return the columns `score` and `predicted` of a table of people.

    With several groups, `score` is the probability of the predicted one, and each has a column of its own.
    """
    if not classes:
        return {"score": scores, "predicted": scores}
    is_several = len(classes) > 2
    score, guessed = (scores.max(axis=1), scores.argmax(axis=1)) if is_several else (scores, (scores > 0.5).astype(int))
    each = {f"score_{name}": own for name, own in zip(classes, scores.T, strict=True)} if is_several else {}
    return {"score": score, "predicted": np.where(np.isnan(score), "", np.array(classes)[guessed])} | each


def _versions(members: Sequence[Member]) -> dict[str, Any]:
    steps = [step for member in members for step in (*member.pipeline.preprocess, *member.pipeline.features)]
    return {step.name: step.component.version_with(step.params) for step in steps}


def channels_of(members: Sequence[Member], dataset: Dataset) -> tuple[str, ...]:
    """Return the channels that a file must hold to be scored by these members, in the cohort's order."""
    every = dataset.setup.channels
    if expected_of(dataset).reading.reference:
        return every
    needed = {name for member in members for name in getattr(member.fitted, "channels", None) or every}
    return tuple(name for name in every if name in needed)


def save(folder: Path, members: Sequence[Member], dataset: Dataset) -> None:
    used = {step.name for member in members for _, steps in member.pipeline.stages() for step in steps}
    needed = dataset.predictors if predictors.NAME in used else ()
    about = {
        "format": FORMAT,
        "dataset": dataset.name,
        "simulated": dataset.simulated,
        "classes": dataset.classes,
        "target": dataset.target,
        "expected": expected_of(dataset, channels_of(members, dataset), needed).model_dump(mode="json"),
        "versions": _versions(members),
        "members": [
            {"pipeline": asdict(m.pipeline), "calibration": m.calibration and asdict(m.calibration), "weight": m.weight}
            for m in members
        ],
    }
    folder.mkdir()
    (folder / "model.json").write_text(json.dumps(about, indent=1))
    if plugins := [component for component in registry.external() if component.name in used]:
        (folder / "plugins.pkl").write_bytes(cloudpickle.dumps(plugins))
    for number, member in enumerate(members):
        (folder / f"member-{number}.pkl").write_bytes(member.fitted)


class TrainedModel:
    def __init__(self, folder: Path) -> None:
        about = json.loads((folder / "model.json").read_bytes())
        if about["format"] > FORMAT:
            raise UserError(
                f"The model has format {about['format']}, and this version reads {FORMAT}. Upgrade eeg-suite."
            )
        self.about = about = upgraded_description(about)
        if (folder / "plugins.pkl").exists():
            registry.adopt(unpickle((folder / "plugins.pkl").read_bytes()))
        self.members = [
            Member(
                Pipeline.from_data(member["pipeline"]),
                member["calibration"] and Calibration(**member["calibration"]),
                (folder / f"member-{number}.pkl").read_bytes(),
                member["weight"],
            )
            for number, member in enumerate(about["members"])
        ]
        if changed := [name for name, now in _versions(self.members).items() if now != about["versions"][name]]:
            log.warning("%s changed since this model was fitted. Run its study again.", ", ".join(changed))

    def _score(self, member: Member, source: Source) -> np.ndarray:
        for _, steps in member.pipeline.stages():
            for step in steps:
                step.component.require_extra()
        try:
            parts = unpickle(member.fitted)
        except Exception as error:
            cure = "Install the versions in its requirements.txt, or run its study again."
            raise UserError(f"The model cannot be loaded ({describe(error)}). {cure}") from error
        try:
            owners, profiles = _profiles(source, member.pipeline)
        except NoEpochs:  # These recordings may lack its event, and the other members can do without.
            return np.full((len(source.people), *([len(parts["groups"])] if "groups" in parts else [])), np.nan)
        if profiles.shape[1] != len(parts["usual"][0]):
            raise UserError("The model needs age, sex or site, which a recording does not hold. Fit one without them.")
        strange = owners[_distances(profiles, *parts["usual"]) > FAR * parts["farthest"]].tolist()
        if strange and (member.weight or 1) >= LEAST_SAY:
            names = ", ".join(source.people[number].id for number in strange)
            is_told = member.pipeline.features[0].name == predictors.NAME
            what = "the predictors in the table" if is_told else "the unit, rate and channels"
            raise UserError(f"{names}: far outside what the model was fitted on. Check {what}.")
        return Model.from_parts(member.pipeline, parts).score(source, np.arange(len(source.people)))

    def score(self, people: Sequence[Person], cache: Cache) -> np.ndarray:
        """Score each person. It refuses if most of a blend's weight finds no epoch in somebody's recordings."""
        source = Source(tuple(people), cache)
        each = [self._score(member, source) for member in self.members]
        scores = joint_score(self.members, each)
        is_missing = np.isnan(each).reshape(len(each), len(people), -1).any(axis=2)
        scores[np.array([member.weight or 0 for member in self.members]) @ is_missing > 0.5] = np.nan
        if short := [person.id for person, score in zip(people, scores, strict=True) if np.isnan(score).any()]:
            steps = [step for member in self.members for step in member.pipeline.preprocess]
            events = dict.fromkeys(f"'{name}'" for step in steps for name in step.params.get("events") or ())
            cure = f"The model needs the events {', '.join(events)}." if events else "Give a longer recording."
            raise UserError(f"{', '.join(short)}: no epoch is left after preprocessing. {cure}")
        return scores

    def predict(self, paths: Sequence[str | Path], card: str | Path | None = None) -> pd.DataFrame:
        """A row for each recording. Nothing about them is left on disk."""
        expected = Expected.model_validate(self.about["expected"])
        if expected.needed != expected.setup.channels:
            log.info("The model needs only the channels %s.", " ".join(expected.needed))
        with tempfile.TemporaryDirectory() as folder:
            found = new_recordings(paths, card, expected, Path(folder))
            scores = self.score(new_people(found, paths, card, expected, Path(folder)), Cache(Path(folder)))
        return pd.DataFrame(
            {"recording": [r.name for r in found]}
            | score_columns(scores, self.about["classes"])
            | {"positive_class": self.about["classes"][1] if len(self.about["classes"]) == 2 else ""}
            | ({"target": self.about["target"]} if self.about["target"] else {})
            | {"in_training": [r.facts.content in expected.contents for r in found]}
            | {"simulated": self.about["simulated"], "note": RESEARCH_ONLY}
        )
