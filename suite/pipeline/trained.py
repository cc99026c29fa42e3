"""A winner that is fitted on everybody, as files that turn a raw recording into a score."""

from __future__ import annotations

import json
import logging
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from suite import registry
from suite.common.errors import UserError, describe
from suite.datasets.dataset import Dataset, Person
from suite.datasets.unlabelled import Expected, expected_of, new_people, new_recordings
from suite.datasets.unlabelled_rows import people_of_tables
from suite.features import given, predictors
from suite.features.table import spans
from suite.pipeline.blend import Blend, Member
from suite.pipeline.cache import Cache
from suite.pipeline.model import Model
from suite.pipeline.older import unpickle, upgraded_description
from suite.pipeline.source import NoEpochs, Source
from suite.pipeline.spec import Pipeline

log = logging.getLogger("suite")
# Since 2, members may have weights. Since 3, the target may be several groups or a number. Since 4, there may be a
# caveat, and a calibration may mix the groups' scores.
FORMAT = 4
FAR = 3  # A new recording may be this many times as far from the training people's mean as the farthest of them.
LEAST_SAY = 0.05  # A member that weighs less can hardly move a score, and so refuses no recording.
MOST_PROFILE_VALUES = 20_000
RESEARCH_ONLY = "For research only, not for diagnosis."
_TO_CHECK = {predictors.NAME: "the predictors in the table", given.NAME: "the units of the table's columns"}


def _profiles(source: Source, pipeline: Pipeline, channels: set[str] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return the people who have epochs, and each one's mean of the pipeline's first feature.

    Of a large feature, only some values are taken. With `channels`, the values of other channels are set to 0, so
    that they count in no distance.
    """
    table = source.table(pipeline.preprocess, pipeline.features[0], pipeline.pooling)
    if pipeline.classifier[0].component.takes_epochs:  # A mean of samples says only how many epochs there were.
        spreads = [
            rows.reshape(len(rows), len(table.columns), -1).std(axis=2).mean(axis=0) for rows in table.by_person()
        ]
        return np.unique(table.owners), np.log(np.maximum(spreads, 1e-12))
    step = 1 + table.values.shape[1] // MOST_PROFILE_VALUES
    means = [rows.mean(axis=0) for rows in replace(table, values=table.values[:, ::step]).by_person()]
    used = spans(table.columns, [channels is None or channels.issuperset(c.channels) for c in table.columns])
    return np.unique(table.owners), np.where(used[::step], means, 0)


def _distances(profiles: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Return how far each profile lies from the centre, in standard deviations. A missing value lies at the centre."""
    return np.sqrt(np.mean(np.nan_to_num((profiles - centre) / np.where(spread > 0, spread, np.inf)) ** 2, axis=1))


class Fitted(bytes):
    """A pickled model, which says without being opened which channels it needs. None means all."""

    channels: set[str] | None = None


def fit_to_keep(source: Source, pipeline: Pipeline, labels: np.ndarray, seed: int) -> bytes:
    """Fit a pipeline on everybody, and return it pickled.

    This runs on a worker. The driver stores the bytes unopened, and so never loads a network.
    """
    model = Model.fit(pipeline, source, np.arange(len(labels)), labels, seed)
    channels = model.needed_channels()
    profiles = _profiles(source, pipeline, channels)[1]
    columns = pd.DataFrame(profiles)
    usual = columns.mean().to_numpy(), columns.std(ddof=0).to_numpy()
    parts = model.parts()
    fitted = Fitted(cloudpickle.dumps(parts | {"usual": usual, "farthest": _distances(profiles, *usual).max()}))
    fitted.channels = channels
    return fitted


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


def _versions(members: Blend) -> dict[str, Any]:
    steps = [step for member in members for step in (*member.pipeline.preprocess, *member.pipeline.features)]
    return {step.name: step.component.version_with(step.params) for step in steps}


def channels_of(members: Blend, dataset: Dataset) -> tuple[str, ...]:
    """Return the channels that a file must hold to be scored by these members, in the cohort's order."""
    every = dataset.setup.channels
    if expected_of(dataset).reading.reference:
        return every
    needed = {name for member in members for name in getattr(member.fitted, "channels", None) or every}
    return tuple(name for name in every if name in needed)


def model_files(members: Blend, dataset: Dataset, caveat: str = "") -> dict[str, bytes]:
    """Return the files of a stored model, by their names. The `caveat` will go with each of its scores."""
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
        "members": members.to_data(),
        "caveat": caveat,
    }
    files = {"model.json": json.dumps(about, indent=1).encode()}
    if plugins := [component for component in registry.external() if component.name in used]:
        files["plugins.pkl"] = cloudpickle.dumps(plugins)
    return files | {f"member-{number}.pkl": bytes(member.fitted) for number, member in enumerate(members)}


def save(folder: Path, members: Blend, dataset: Dataset, caveat: str = "") -> None:
    """Write the files of a model into a new folder."""
    folder.mkdir()
    for name, content in model_files(members, dataset, caveat).items():
        (folder / name).write_bytes(content)


def files_in(folder: Path) -> dict[str, bytes]:
    """Read the files of a model from its folder."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


class TrainedModel:
    """A stored model, opened from its folder or from its files.

    It refuses a recording that is far outside what it was fitted on. If it is not `strict`, it only warns.
    """

    def __init__(self, stored: Path | Mapping[str, bytes], strict: bool = True) -> None:
        files = files_in(stored) if isinstance(stored, Path) else stored
        about, self.strict = json.loads(files["model.json"]), strict
        if about["format"] > FORMAT:
            raise UserError(
                f"The model has format {about['format']}, and this version reads {FORMAT}. Upgrade eeg-suite."
            )
        self.about = about = upgraded_description(about)
        if "plugins.pkl" in files:
            registry.adopt(unpickle(files["plugins.pkl"]))
        self.members = Blend(
            replace(member, fitted=files[f"member-{number}.pkl"])
            for number, member in enumerate(Blend.from_data(about["members"]))
        )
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
            people, profiles = _profiles(source, member.pipeline)
        except NoEpochs:  # These recordings may lack its event, and the other members can do without.
            return np.full((len(source.people), *([len(parts["groups"])] if "groups" in parts else [])), np.nan)
        if profiles.shape[1] != len(parts["usual"][0]):
            if not (feature := member.pipeline.features[0]).component.raw:
                raise UserError(f"{feature.name} gives other columns than in training. Run the model's study again.")
            raise UserError("The model needs age, sex or site, which a recording does not hold. Fit one without them.")
        strange = people[_distances(profiles, *parts["usual"]) > FAR * parts["farthest"]].tolist()
        if strange and (member.weight or 1) >= LEAST_SAY:
            names = ", ".join(source.people[number].id for number in strange)
            what = _TO_CHECK.get(member.pipeline.features[0].name, "the unit, rate and channels")
            message = f"{names}: far outside what the model was fitted on. Check {what}."
            if self.strict:
                raise UserError(message)
            warnings.warn(message, stacklevel=1)
        return Model.from_parts(member.pipeline, parts).score(source, np.arange(len(source.people)))

    def score(self, people: Sequence[Person], cache: Cache) -> np.ndarray:
        """Score each person. It refuses if most of a blend's weight finds no epoch in somebody's recordings."""
        source = Source(tuple(people), cache)
        each = [self._score(member, source) for member in self.members]
        scores = self.members.score(each)
        is_missing = np.isnan(each).reshape(len(each), len(people), -1).any(axis=2)
        scores[np.array([member.weight or 0 for member in self.members]) @ is_missing > 0.5] = np.nan
        if short := [person.id for person, score in zip(people, scores, strict=True) if np.isnan(score).any()]:
            steps = [step for member in self.members for step in member.pipeline.preprocess]
            events = dict.fromkeys(f"'{name}'" for step in steps for name in step.params.get("events") or ())
            cure = f"The model needs the events {', '.join(events)}." if events else "Give a longer recording."
            raise UserError(f"{', '.join(short)}: no epoch is left after preprocessing. {cure}")
        return scores

    def predict(self, recordings: Sequence[Any], card: str | Path | None = None) -> pd.DataFrame:
        """Score paths, MNE objects or tables of features, and return a row for each recording or person.

        Nothing about them is left on disk.
        """
        expected = Expected.model_validate(self.about["expected"])
        if expected.needed != expected.setup.channels:
            log.info("The model needs only the channels %s.", " ".join(expected.needed))
        caveat = self.about.get("caveat", "")
        if caveat:
            log.warning("%s", caveat)
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            if expected.features:
                people = people_of_tables(recordings, card, expected)
                contents = [person.recordings[0].key for person in people]
            else:
                found = new_recordings(recordings, card, expected, folder)
                people = new_people(found, recordings, card, expected, folder)
                contents = [recording.facts.content for recording in found]
            scores = self.score(people, Cache(folder))
        return pd.DataFrame(
            {"recording": [person.id for person in people]}
            | score_columns(scores, self.about["classes"])
            | {"positive_class": self.about["classes"][1] if len(self.about["classes"]) == 2 else ""}
            | ({"target": self.about["target"]} if self.about["target"] else {})
            | {"in_training": [content in expected.contents for content in contents]}
            | {"simulated": self.about["simulated"], "note": f"{RESEARCH_ONLY} {caveat}".strip()}
        )
