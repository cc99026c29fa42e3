"""An entry's run, as one typed record. Nothing else reads such a run's tags and artifacts."""

from __future__ import annotations

import io
import json
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, fields, replace
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import yaml
from mlflow.entities import Run

from suite import registry
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import MARK_LENGTH, Dataset
from suite.datasets.narrowing import on_setup
from suite.engine.folds import IN_ORDER, InOrder
from suite.evaluation.metric import Estimate, Metric
from suite.evaluation.targets import Target, with_intervals
from suite.pipeline.older import unpickle
from suite.recordings.signal import Setup
from suite.registry.estimators import PREFIX as ESTIMATOR
from suite.spaces.grammar import Tree
from suite.spaces.loading import load_fixed
from suite.spaces.paper import MARKS, Paper
from suite.spaces.space import Settings, Space
from suite.tracking import older
from suite.tracking.columns import Column, EntryRow, declared
from suite.tracking.contents import Cohort, FoldMember, Predictions, blends_of, tree_of
from suite.tracking.names import Artifact, Baseline, EntryKind, Origin, Tag
from suite.tracking.reader import CURE, Damaged, download, has_artifact, read_bytes
from suite.tracking.store import Store

T = TypeVar("T")
_SETTINGS = {"name", "keep_best", "combine", "blend", "calibrate", "paper"}
_PARSERS: dict[type, Callable[[str], Any]] = {str: str, int: int, float: float, bool: "True".__eq__}


def with_question(name: str, question: str) -> str:
    """Name something with the question that it is about, unless that is the ordinary one."""
    return f"{name}, {question}" if question else name


def cannot_reload(name: str, function: str) -> str:
    """Return the message for a dataset that was made in memory, and that `function` needs again."""
    return (
        f"{name} was made in Python, so it cannot be loaded again by its name. "
        f"Pass the Dataset itself, as in suite.{function}([dataset, ...])."
    )


def _artifact(name: str, shape: Callable[[Any], T], is_optional: bool = False) -> cached_property[T]:
    """Return a property that reads a JSON or YAML artifact once, and gives its data a `shape`."""
    parse: Callable[[bytes], Any] = json.loads if name.endswith(".json") else yaml.safe_load

    def read(run: StoredRun) -> T:
        if is_optional and not run.has_file(name):
            return shape(())
        with run.reading(name) as content:
            return shape(parse(content))

    return cached_property(read)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StoredRun(EntryRow):
    """An entry that was scored.

    Its artifacts are read when they are first asked for, in today's form whichever release wrote them. One that is
    lost or cannot be read raises `Damaged`.
    """

    store: Store
    mlflow_run: Run
    kind: EntryKind
    origin: str  # the space, the recipe or the baseline that it is named after, or the dataset whose winner it is
    measured: Mapping[str, float]  # every metric, with the ends of its interval
    # The question as its study put it. `question` also tells apart the cohorts that share a dataset's name.
    asked: Annotated[str, Column(Tag.QUESTION)] = ""
    key: Annotated[str, Column(Tag.KEY)] = ""
    source: Annotated[str, Column(Tag.SOURCE)] = ""
    paper: Annotated[Paper | None, Column(Tag.PAPER, Paper.model_validate_json)] = None
    format: Annotated[str, Column(Tag.FORMAT)] = "1"
    has_model: Annotated[bool, Column(Tag.HAS_MODEL)]
    planned_trials: Annotated[int, Column(Tag.PLANNED_TRIALS)] = 0
    order_key: Annotated[str, Column(Tag.HALVES)] = ""
    test_data: Annotated[str, Column(Tag.TEST_DATA)] = ""
    test_source: Annotated[str, Column(Tag.TEST_SOURCE)] = ""

    predictions = _artifact(Artifact.PREDICTIONS, Predictions.of)
    blends = _artifact(Artifact.FOLDS, blends_of)  # the members of each outer fold's winner, by the fold's name
    cohort = _artifact(Artifact.DATASET, Cohort.model_validate)
    versions = _artifact(Artifact.VERSIONS, dict)
    space = _artifact(Artifact.SPACE, dict)  # as plain data, which needs neither plug-ins nor extras
    # These are empty if they do not apply, or if an earlier release did not store them.
    design = _artifact(Artifact.DESIGN, dict, is_optional=True)  # what else the methods need
    patterns = _artifact(Artifact.PATTERNS, list, is_optional=True)  # how features go with the held-out scores
    signatures = _artifact(Artifact.SIGNATURES, dict, is_optional=True)  # of the recordings, kept by `chance`
    transfer = _artifact(Artifact.TRANSFER, dict, is_optional=True)  # the details of a test on another cohort
    sites = _artifact(Artifact.SITES, dict, is_optional=True)  # the scores of each site that was left out
    order_tests = _artifact(Artifact.BATCHES, dict, is_optional=True)  # the fields of its `Batches`
    _winner = _artifact(Artifact.WINNER, dict)
    _members = _artifact(Artifact.WINNER_MEMBERS, list, is_optional=True)
    _model = _artifact(Artifact.TRAINED_DESCRIPTION, dict)

    @classmethod
    def of(cls, store: Store, dataset: str, run: Run) -> StoredRun:
        """Read one of MLflow's runs, or raise `Damaged`."""
        tagged = _read_tags(run)
        kind, origin = EntryKind.of(tagged["entry"], tagged["trials"])
        measured = {
            name.removeprefix("test_"): value for name, value in run.data.metrics.items() if name.startswith("test_")
        }
        stored = cls(
            **_measured_fields(measured),
            **tagged,
            store=store,
            mlflow_run=run,
            run_id=run.info.run_id,
            dataset=dataset,
            question=tagged.get("asked", ""),
            kind=kind,
            origin=origin,
            verified=kind is not EntryKind.SUBMITTED,
            cut_short=tagged["trials"] < tagged.get("planned_trials", 0),
        )
        if older.has_outdated_intervals(run):
            held = stored.predictions
            measured |= with_intervals(held.labels, held.scores, held.people, held.families)
            return replace(stored, **_measured_fields(measured))
        return stored

    def __repr__(self) -> str:
        return f"<StoredRun {self.entry} on {self.title}>"

    @property
    def experiment(self) -> str:
        return self.mlflow_run.info.experiment_id

    @property
    def ended(self) -> datetime:
        """When it was computed, which asking for it again does not change."""
        return datetime.fromtimestamp((self.mlflow_run.info.end_time or self.mlflow_run.info.start_time) / 1000)

    @property
    def has_estimator(self) -> bool:
        """Whether it is of an estimator that was given to `benchmark`."""
        return self.kind is EntryKind.PIPELINE and self.pipeline.rpartition(" > ")[2].startswith(ESTIMATOR)

    @property
    def title(self) -> str:
        """The dataset's name, with the question that was put to it."""
        return with_question(self.dataset, self.question)

    @property
    def is_search(self) -> bool:
        return self.kind is EntryKind.SEARCH

    @property
    def has_own_trials(self) -> bool:
        """Whether it ran a search itself. A test on another cohort uses the winner of another entry."""
        return self.is_search and not self.tested_on

    @property
    def baseline(self) -> Baseline | None:
        return Baseline(self.origin) if self.kind is EntryKind.BASELINE else None

    @property
    def is_by_person(self) -> bool:
        """Whether whole people were held out in our own folds, and not by a paper's split."""
        return self.protocol == "subject"

    @property
    def is_held_out(self) -> bool:
        """Whether it can be ranked: its people were held out, and did not choose its pipeline."""
        return self.is_by_person and not self.optimistic

    @property
    def is_elsewhere(self) -> bool:
        """Whether it was scored on another cohort, or on sites that were left out."""
        return bool(self.tested_on or self.split)

    @property
    def left_out(self) -> str:
        """What it left out in turn, in words such as "site", if it has a split."""
        return InOrder.unit if self.ordered_by and self.split else self.split or ""

    def has_split(self, split: str | None) -> bool:
        """Say whether it left out the values of this column, which a user may spell in any case."""
        return (self.split or "").casefold() == (split or "").casefold()

    @property
    def predicts(self) -> Target:
        return Target.with_groups(0 if self.target else self.groups)

    @property
    def metric(self) -> Metric:
        """The metric that ranks it."""
        return self.predicts.score

    @property
    def score(self) -> Estimate:
        return self.metric.estimate(self.measured)

    @property
    def merit(self) -> float:
        """Its score, negated where necessary so that higher is always better."""
        return self.metric.sign * self.score.value

    @property
    def above_chance(self) -> bool:
        return bool(self.predicts.beats_chance(self.measured))

    @cached_property
    def folds_by_repeat(self) -> np.ndarray:
        """The fold that held out each person, with a row for each repeat."""
        repeats = len(self.predictions.scores)
        if repeats == 1:
            return self.predictions.folds[None]
        with self.reading(Artifact.PREDICTIONS_TABLE) as content:
            table = pd.read_csv(io.BytesIO(content), usecols=["fold"], dtype=int)
            return table.fold.to_numpy().reshape(repeats, len(self.predictions.people))

    @property
    def fold_members(self) -> list[FoldMember]:
        """The members of all folds' winners."""
        return [member for members in self.blends.values() for member in members]

    @cached_property
    def history(self) -> list[dict[str, Any]]:
        """The finished trials that led to a search's score and to its model."""
        return [trial for trial in self.every_trial if self.split or trial["search"] not in IN_ORDER]

    @cached_property
    def every_trial(self) -> list[dict[str, Any]]:
        """A search's finished trials, with those that led to its score in order."""
        with self.reading(Artifact.TRIALS) as content:
            return older.upgraded_trials(json.loads(content), lambda: self.space)

    @cached_property
    def settings(self) -> Settings:
        """The settings of its space that say how a winner is formed, and which paper it follows."""
        recorded = {key: value for key, value in self.space.items() if key in _SETTINGS}
        return Settings.model_validate(recorded, strict=False)

    @property
    def is_continuous(self) -> bool:
        """Whether it is known that no recording was stored as epochs."""
        return self.design.get("cohort", {}).get("is_continuous", False)

    @property
    def is_calibrated(self) -> bool:
        return bool(self.trials or self.settings.calibrate or self.settings.combine != "best")

    @cached_property
    def trees(self) -> list[Tree]:
        """The stages from which a search draws its trials, or else each pipeline of a fixed entry."""
        if self.design:
            return list(map(tree_of, self.design["trees"]))
        parts = self.space.get("ensemble") or self.space.get("branches", {"": {}}).values()
        return [tree_of(self.space | part) for part in parts]

    @cached_property
    def deciding_trials(self) -> pd.DataFrame:
        """The trials that led to the entry's scores. For a test cohort, those are of the search on everybody."""
        trials = pd.DataFrame(self.history)
        return trials[trials.search == "final"] if self.tested_on else trials

    @cached_property
    def presets(self) -> list[tuple[Tree, bool]]:
        """The portfolio's pipelines that were tried, each with whether it belongs to the prior."""
        listed = self.design.get("presets", [])[: self.deciding_trials.number.max() + 1]
        return [(tree_of(preset["stages"]), preset["is_prior"]) for preset in listed]

    @property
    def has_unrecorded_presets(self) -> bool:
        """Whether the search had a portfolio whose pipelines an earlier release did not list."""
        return not self.design and "portfolio" in self.space

    @property
    def has_drawn_trials(self) -> bool:
        """Whether some trial came from `trees`, and not from the portfolio."""
        if self.has_unrecorded_presets:
            return bool((self.deciding_trials.source != Origin.PORTFOLIO).any())
        return bool(self.deciding_trials.number.max() >= len(self.presets))

    @property
    def space_files(self) -> dict[str, bytes]:
        """The files of its space and of its winner, in that order and by their names."""
        return {name: self._bytes(name) for name in (Artifact.SPACE, Artifact.WINNER)}

    @cached_property
    def winner(self) -> Space:
        """The winner on everybody, as a fixed space that knows which recordings chose it."""
        if not self.verified:
            raise UserError(f"{self.entry} has scores alone, and no pipeline to fit again. Give another entry.")
        if self.has_estimator:  # No plug-in's file holds it, so it comes from the run.
            registry.adopt(unpickle(self._bytes(Artifact.ESTIMATOR)))
        with tempfile.TemporaryDirectory() as folder:
            space = load_fixed(download(self.store, self.run_id, Artifact.WINNER, folder))
        if space.settings.chosen_from or not (self.is_search and self.has_model):
            return space
        # In format 1, only the model names those recordings.
        contents = self._model["expected"]["contents"]
        marks = " ".join(content[:MARK_LENGTH] for content in contents)
        return replace(space, settings=space.settings.model_copy(update={"chosen_from": marks}))

    @cached_property
    def fold_shares(self) -> pd.DataFrame:
        """Each feature set's share of each outer fold's winner, with the largest in the first row."""
        rows = [
            (member.pipeline.feature_set, fold, member.share)
            for fold, members in self.blends.items()
            for member in members
        ]
        members = pd.DataFrame(rows, columns=["features", "fold", "share"])
        shares = members.groupby(["features", "fold"]).share.sum().unstack(fill_value=0)
        return shares.loc[shares.mean(axis=1).sort_values(ascending=False).index]

    @property
    def winner_members(self) -> list[tuple[str, float]]:
        """The outline and the share of each member of the model that was fitted on everybody.

        An earlier release stored only the feature sets' shares, or not even those. Each set then stands for a member.
        """
        if not self._members:
            return list(self.fold_shares.mean(axis=1).items())
        members = pd.DataFrame(self._members)
        if "outline" in members:
            return list(zip(members.outline, members.share, strict=True))
        return list(members.groupby("family", sort=False).share.sum().items())

    @property
    def chosen_from(self) -> str:
        """The marks of the recordings that chose its winner, with blanks between them."""
        return self._winner.get("chosen_from", "")

    @property
    def has_final_shares(self) -> bool:
        """Whether the shares of `final_members` are known, which an earlier release did not store."""
        return len(self._members) == len(self._winner.get("ensemble", [{}]))

    @property
    def final_members(self) -> list[tuple[Tree, float]]:
        """The pipelines of the model that was fitted on everybody, with their shares or else with equal ones."""
        trees = [tree_of(self._winner | part) for part in self._winner.get("ensemble", [{}])]
        shares = (
            [member["share"] for member in self._members] if self.has_final_shares else [1 / len(trees)] * len(trees)
        )
        return list(zip(trees, shares, strict=True))

    @cached_property
    def manifest(self) -> str:
        """The manifest of the people who were scored, or nothing if the run has none."""
        name = Artifact.TEST_MANIFEST if self.tested_on else Artifact.MANIFEST
        return self._bytes(name).decode(errors="replace") if self.has_file(name) else ""

    def check(self) -> None:
        """Raise `Damaged` unless the run has all the artifacts that every such run needs."""
        needed = ["predictions", "cohort", "blends", "versions", "chosen_from"]
        if self.is_search:
            needed.append("history")
        for name in needed:
            getattr(self, name)

    def as_scored(self, cohort: Dataset) -> Dataset | None:
        """Return the cohort as this entry had it, or None if it had other data. A test may have narrowed its setup."""
        if cohort.fingerprint == self.data:
            return cohort
        recorded = self.cohort
        if cohort.is_table or not set(recorded.channels) <= set(cohort.setup.channels):
            return None
        setup = Setup(tuple(recorded.channels), recorded.rate, recorded.unit)
        narrowed = on_setup(cohort, setup, self.design.get("cohort", {}).get("reference"))
        return narrowed if narrowed.fingerprint == self.data else None

    def load_dataset(
        self, function: str, given: Sequence[Dataset] = (), data: Place = None, cache: Place = None
    ) -> Dataset:
        """Return the data that it was scored on: one of the `given` datasets, or else its source loaded again.

        If they are gone or have changed, a UserError says so. It names `function` as the one to give them to.
        """
        namesakes = [cohort for cohort in given if cohort.name == self.dataset]
        for cohort in namesakes:
            if as_scored := self.as_scored(cohort):
                return as_scored
        if self.source:
            if as_scored := self.as_scored(load_dataset(self.source, data, cache)):
                return replace(as_scored, name=self.dataset)
        elif not namesakes:
            raise UserError(cannot_reload(self.dataset, function))
        raise UserError(
            f"The data of {self.dataset} are needed as its study had them, and they differ now. Run the study again."
        )

    @cached_property
    def _folder(self) -> Path | None:
        """The folder of its artifacts, if the store is local. Reading from there saves a query for each file."""
        address = urlparse(self.mlflow_run.info.artifact_uri)
        if self.store.is_local and address.scheme == "file" and not address.netloc:
            return Path(url2pathname(address.path))
        return None

    def has_file(self, name: str) -> bool:
        if self._folder:
            return (self._folder / name).is_file()
        return has_artifact(self.store, self.run_id, name)

    def _bytes(self, name: str) -> bytes:
        if self._folder and self.has_file(name):
            return (self._folder / name).read_bytes()
        return read_bytes(self.store, self.run_id, name)

    @contextmanager
    def reading(self, name: str) -> Iterator[bytes]:
        """Yield an artifact's content, and raise `Damaged` if that cannot be made sense of."""
        content = self._bytes(name)
        try:
            yield content
        except (ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError):
            raise Damaged(f"The artifact {name} of the run {self.run_id} is damaged. {CURE}") from None


@cache
def _declarations() -> list[tuple[str, Any, Column, bool]]:
    """Return each field's name, type and column, and whether it has a default."""
    hints = get_type_hints(StoredRun, include_extras=True)
    return [(field.name, *declared(hints[field.name]), field.default is not MISSING) for field in fields(StoredRun)]


def _read_tags(run: Run) -> dict[str, Any]:
    """Return the fields that come from a run's tags, or raise `Damaged`."""
    values = {}
    for name, kind, column, has_default in _declarations():
        text = run.data.tags.get(column.tag)
        if not column.tag or (has_default and not text):
            continue
        if text is None:
            raise Damaged(f"The run {run.info.run_id} has lost its tag '{column.tag}'. {CURE}")
        try:
            values[name] = (column.parse or _PARSERS[kind])(text)
        except ValueError:
            raise _changed(run, column.tag) from None
    if values["protocol"] not in MARKS:
        raise _changed(run, Tag.PROTOCOL)
    return values


def _changed(run: Run, tag: str) -> Damaged:
    return Damaged(f"The tag '{tag}' of the run {run.info.run_id} was changed. {CURE}")


def _measured_fields(measured: dict[str, float]) -> dict[str, Any]:
    """Return the fields that come from a run's metrics."""
    names = [name for name, kind, column, _ in _declarations() if kind is float and not column.tag]
    values = {name: measured[name] for name in names if name in measured}
    metric = Metric.MAE if Metric.MAE in measured else Metric.BALANCED_ACCURACY
    score = metric.estimate(measured)
    return values | {"ci_low": score.low, "ci_high": score.high, "measured": measured}
