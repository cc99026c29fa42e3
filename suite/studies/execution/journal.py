"""A study's finished trials, in an Optuna journal. It is the record; MLflow mirrors it.

A trial is appended whole, in one line, when it has finished. So a driver that is killed leaves no trial
half done, and at worst a torn last line.
"""

import json
import logging
import os
import shutil
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from suite.common.borrowing import Shared, silenced
from suite.common.errors import UserError, describe
from suite.common.files import atomic
from suite.engine.fits import Outcome, State
from suite.pipeline.spec import Pipeline
from suite.tracking.older import inferred_origin, upgraded_outcome
from suite.tracking.records import Trial

log = logging.getLogger("suite")
quietly = Shared(lambda: silenced("optuna"))
OPTUNA_STATES = {State.COMPLETE: TrialState.COMPLETE, State.PRUNED: TrialState.PRUNED, State.FAILED: TrialState.FAIL}


def _from_optuna(study: optuna.Study, first_trials: int) -> list[Trial]:
    trials: list[Trial] = []
    for frozen in study.trials:
        attributes = frozen.user_attrs
        pipeline = Pipeline.from_data(attributes["pipeline"])
        fields = upgraded_outcome(attributes["outcome"])
        outcome = Outcome(State(fields.pop("state")), **fields)
        origin = attributes.get("origin")
        if not origin:  # An earlier release did not record it.
            origin = inferred_origin(frozen.number, [trial.outcome.state for trial in trials], first_trials)
        trials.append(
            Trial(study.study_name, frozen.number, frozen.params, pipeline, outcome, attributes["ended"], origin)
        )
    return trials


def _to_optuna(trial: Trial, distributions: dict[str, Any]) -> FrozenTrial:
    return optuna.trial.create_trial(
        state=OPTUNA_STATES[trial.outcome.state],
        value=None if trial.outcome.state == State.FAILED else trial.outcome.value,
        params=trial.params,
        distributions=distributions,
        user_attrs={
            "pipeline": asdict(trial.pipeline),
            "outcome": vars(trial.outcome),
            "ended": trial.ended,
            "origin": str(trial.origin),
        },
    )


def _storage(path: Path) -> JournalStorage:
    # Optuna's own lock is a file, which would outlive a killed driver.
    return JournalStorage(JournalFileBackend(str(path), threading.Lock()))  # type: ignore[arg-type]


def _new_study(storage: JournalStorage, search: str) -> optuna.Study:
    return optuna.create_study(storage=storage, study_name=search, direction="maximize")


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
    failed because of the machine. `first_trials` is how many the space lists under that name.
    """

    def __init__(self, path: Path, searches: list[str], first_trials: int = 0) -> None:
        if path.exists():
            _cut_at_damage(path)
        self._path = path
        self._searches = searches
        self._first_trials = first_trials
        self._lock = threading.Lock()
        self._broken: OSError | None = None
        self._read()
        self.to_retry = {(trial.search, trial.number) for trial in self.trials if trial.outcome.by_machine}

    @quietly
    def _read(self) -> None:
        """Read the trials, and add the searches that the file lacks. A file that is not understood stays as it is."""
        try:
            storage = _storage(self._path)
            stored = optuna.get_all_study_names(storage)
            self._studies = {name: optuna.load_study(study_name=name, storage=storage) for name in stored}
            wanted = [self._studies[name] for name in self._searches if name in stored]
            self.trials = [trial for study in wanted for trial in _from_optuna(study, self._first_trials)]
        except (LookupError, TypeError, ValueError, AttributeError, AssertionError, RuntimeError) as error:
            raise UserError(
                f"A record in {self._path} cannot be read ({describe(error)}). The file is unchanged. If a later "
                "version of eeg-suite wrote it, upgrade. Otherwise move it away, and its trials are run again."
            ) from error
        for name in self._searches:
            if name not in stored:
                self._studies[name] = _new_study(storage, name)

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

    @quietly
    def replace(self, trial: Trial, distributions: dict[str, Any], keep: int) -> None:
        """Replace a failed trial by its successful retry, and keep only the first `keep` trials of its search."""
        with self._lock:
            kept = {name: study.trials for name, study in self._studies.items()}
            kept[trial.search][trial.number] = _to_optuna(trial, distributions)
            del kept[trial.search][keep:]
            with atomic(self._path) as draft:
                storage = _storage(draft)
                for name, trials in kept.items():
                    _new_study(storage, name).add_trials(trials)
            self._read()
            self.to_retry -= {(trial.search, number) for _, number in list(self.to_retry) if number >= keep}
