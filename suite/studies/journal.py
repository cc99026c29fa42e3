"""A study's finished trials, in an Optuna journal. It is the record; MLflow mirrors it.

A trial is appended whole, in one line, when it has finished. So a driver that is killed leaves no trial
half done, and at worst a torn last line.
"""

import threading
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from suite.pipeline.spec import Pipeline
from suite.studies.validation import Outcome

optuna.logging.set_verbosity(optuna.logging.ERROR)
STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


@dataclass(frozen=True)
class Trial:
    search: str
    number: int
    params: dict[str, Any]  # Optuna's
    pipeline: Pipeline
    outcome: Outcome
    ended: float


def _from_optuna(search: str, frozen: FrozenTrial) -> Trial:
    notes = frozen.user_attrs
    pipeline, outcome = Pipeline.from_data(notes["pipeline"]), Outcome(**notes["outcome"])
    return Trial(search, frozen.number, frozen.params, pipeline, outcome, notes["ended"])


class Journal:
    """An Optuna study for each search. Only the driver that holds the study's lock may open it."""

    def __init__(self, path: Path, searches: list[str]) -> None:
        if path.exists():
            with path.open("r+b") as file:
                file.truncate(file.read().rfind(b"\n") + 1)
        self._lock = threading.Lock()
        self._broken: OSError | None = None
        # Optuna's own lock is a file, which would outlive a killed driver.
        storage = JournalStorage(JournalFileBackend(str(path), threading.Lock()))  # type: ignore[arg-type]
        self._studies = {
            name: optuna.create_study(storage=storage, study_name=name, direction="maximize", load_if_exists=True)
            for name in searches
        }
        self.trials = [_from_optuna(name, frozen) for name, study in self._studies.items() for frozen in study.trials]

    def of(self, search: str) -> list[Trial]:
        return [trial for trial in self.trials if trial.search == search]

    def add(self, trial: Trial, distributions: dict[str, Any]) -> None:
        outcome = trial.outcome
        frozen = optuna.trial.create_trial(
            state=STATES[outcome.state],
            value=None if outcome.state == "failed" else outcome.value,
            params=trial.params,
            distributions=distributions,
            user_attrs={"pipeline": asdict(trial.pipeline), "outcome": asdict(outcome), "ended": trial.ended},
        )
        with self._lock:
            if self._broken:  # nothing may follow a torn line
                raise self._broken
            try:
                self._studies[trial.search].add_trial(frozen)
            except OSError as error:
                self._broken = error
                raise
            self.trials.append(trial)
