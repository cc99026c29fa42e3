"""A study's finished trials, in an Optuna journal. It is the record; MLflow mirrors it.

A trial is appended whole, in one line, when it has finished. So a driver that is killed leaves no trial
half done, and at worst a torn last line.
"""

import json
import logging
import os
import shutil
import threading
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from suite.common.borrowing import Shared, silenced
from suite.common.files import atomic
from suite.pipeline.spec import Pipeline
from suite.studies.validation import Outcome, State
from suite.tracking.older import upgraded_outcome

log = logging.getLogger("suite")
quietly = Shared(lambda: silenced("optuna"))
_OPTUNA_STATES = {State.COMPLETE: TrialState.COMPLETE, State.PRUNED: TrialState.PRUNED, State.FAILED: TrialState.FAIL}


class Origin(StrEnum):
    """Where a trial came from."""

    PORTFOLIO = "portfolio"  # The space lists it, in `portfolio` or in `first_trials`.
    RANDOM = "random"  # It was drawn before TPE had enough results.
    TPE = "tpe"


@dataclass(frozen=True)
class Trial:
    """A finished trial of one search."""

    search: str
    number: int
    params: dict[str, Any]  # the values that Optuna drew
    pipeline: Pipeline
    outcome: Outcome
    ended: float  # as from time.time()
    origin: str = ""  # an Origin, or empty in the journal of an earlier release


def _from_optuna(search: str, frozen: FrozenTrial) -> Trial:
    attributes = frozen.user_attrs
    pipeline = Pipeline.from_data(attributes["pipeline"])
    fields = upgraded_outcome(attributes["outcome"])
    outcome = Outcome(State(fields.pop("state")), **fields)
    origin = attributes.get("origin", "")
    return Trial(search, frozen.number, frozen.params, pipeline, outcome, attributes["ended"], origin)


def _to_optuna(trial: Trial, distributions: dict[str, Any]) -> FrozenTrial:
    return optuna.trial.create_trial(
        state=_OPTUNA_STATES[trial.outcome.state],
        value=None if trial.outcome.state == State.FAILED else trial.outcome.value,
        params=trial.params,
        distributions=distributions,
        user_attrs={
            "pipeline": asdict(trial.pipeline),
            "outcome": asdict(trial.outcome),
            "ended": trial.ended,
            "origin": str(trial.origin),
        },
    )


@quietly
def _studies(path: Path, searches: list[str]) -> dict[str, optuna.Study]:
    """Open the journal's Optuna study for each of `searches`, and for any other search that the file has."""
    # Optuna's own lock is a file, which would outlive a killed driver.
    storage = JournalStorage(JournalFileBackend(str(path), threading.Lock()))  # type: ignore[arg-type]
    return {
        name: optuna.create_study(storage=storage, study_name=name, direction="maximize", load_if_exists=True)
        for name in dict.fromkeys([*searches, *optuna.get_all_study_names(storage)])
    }


def _cut(path: Path, length: int) -> None:
    """Truncate a damaged journal to `length` bytes, after saving a copy and warning the user."""
    copy = path.with_suffix(".damaged")
    shutil.copyfile(path, copy)
    log.warning("%s is damaged, so the trials from there on are run again. The file is kept as %s.", path, copy.name)
    os.truncate(path, length)


def _cut_at_damage(path: Path) -> None:
    """Truncate a journal before its first line that cannot be read.

    The trials that are lost will come out the same when they are run again.
    """
    *lines, torn = path.read_bytes().split(b"\n")
    length = 0
    for line in lines:
        try:
            json.loads(line)
        except ValueError:
            return _cut(path, length)
        length += len(line) + 1
    if torn:
        os.truncate(path, length)


class Journal:
    """The finished trials of a study, kept as one Optuna study for each search.

    Only the driver that holds the study's lock may open it. `to_retry` has the search and the number of each trial that
    failed because of the machine.
    """

    def __init__(self, path: Path, searches: list[str]) -> None:
        if path.exists():
            _cut_at_damage(path)
        self._path, self._searches, self._lock = path, searches, threading.Lock()
        self._broken: OSError | None = None
        try:
            self._read()
        except (KeyError, TypeError, ValueError, AssertionError, RuntimeError):  # Its lines are JSON, but not ours.
            _cut(path, 0)
            self._read()
        self.to_retry = {(trial.search, trial.number) for trial in self.trials if trial.outcome.by_machine}

    def _read(self) -> None:
        self._studies = _studies(self._path, self._searches)
        self.trials = [_from_optuna(name, frozen) for name in self._searches for frozen in self._studies[name].trials]

    def of(self, search: str) -> list[Trial]:
        """Return the finished trials of one search, in order."""
        return [trial for trial in self.trials if trial.search == search]

    def add(self, trial: Trial, distributions: dict[str, Any]) -> None:
        """Append a finished trial. `distributions` are Optuna's, for the trial's parameters."""
        with self._lock:
            if self._broken:  # A failed write may have left a torn line, and nothing may follow that.
                raise self._broken
            try:
                self._studies[trial.search].add_trial(_to_optuna(trial, distributions))
            except OSError as error:
                self._broken = error
                raise
            self.trials.append(trial)

    def replace(self, trial: Trial, distributions: dict[str, Any], keep: int) -> None:
        """Replace a failed trial by its successful retry, and keep only the first `keep` trials of its search."""
        with self._lock:
            kept = {name: study.trials for name, study in self._studies.items()}
            kept[trial.search][trial.number] = _to_optuna(trial, distributions)
            del kept[trial.search][keep:]
            with atomic(self._path) as draft:
                for name, study in _studies(draft, list(kept)).items():
                    study.add_trials(kept[name])
            self._read()
            self.to_retry -= {(trial.search, number) for _, number in list(self.to_retry) if number >= keep}
