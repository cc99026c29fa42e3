"""A methods paragraph, from what a dataset's runs have stored."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from suite.pipeline.spec import STAGES
from suite.tracking.reader import read_json
from suite.tracking.store import Store

_CITED = ("eeg-suite", "python", "scikit-learn", "optuna", "mne", "mlflow")


def _series(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def _search(store: Store, study: Any) -> list[str]:
    trials = pd.DataFrame(read_json(store, study.run_id, "trials.json"))
    members, states = len(study.pipeline.splitlines()), trials.state.value_counts()
    drawn = {stage: sorted(set(trials[stage].str.split("+").explode()) - {"none"}) for stage in STAGES}
    best = f"the best {members} pipelines were" if members > 1 else "the best pipeline was"
    return [
        f"For {study.entry}, each outer fold had its own Optuna search of at least {study.trials} trials, scored on "
        f"inner folds of its training people; {best} refitted on those people, calibrated on the inner "
        f"predictions{', averaged' if members > 1 else ''} and scored once on the held-out people.",
        f"With a last search on everybody there were {len(trials)} trials "
        f"({_series(f'{count} {state}' for state, count in states.items())}), which drew on "
        f"{'; '.join(f'{stage}: ' + ', '.join(names) for stage, names in drawn.items() if names)}.",
    ]


def methods(store: Store, board: pd.DataFrame, study: Any, audit: Mapping[str, Any] | None) -> str:
    """`board` has one dataset's ranked entries, and `study` is its latest search, if it has one."""
    lead = study or next(board.itertuples())
    data, versions = (read_json(store, lead.run_id, name) for name in ("dataset.json", "versions.json"))
    folds, (negative, positive) = len(read_json(store, lead.run_id, "folds.json")) // lead.repeats, data["classes"]
    seeds, people = sorted(set(board.seed)), "simulated people" if lead.simulated else "people"
    sentences = [
        f"{lead.dataset} has {lead.subjects} {people} ({data['sizes'][1]} {positive}, "
        f"the positive class, and {data['sizes'][0]} {negative}), with {len(data['channels'])} channels at "
        f"{data['rate']:g} Hz.",
        f"People were split into {folds} stratified outer folds ({'seeds' if len(seeds) > 1 else 'seed'} "
        f"{_series(map(str, seeds))}), and everything that was fitted saw training people only.",
        *(_search(store, study) if study else []),
    ]
    if lead.repeats > 1:
        sentences.append(f"The study was repeated on {lead.repeats} different splits, and the scores are their mean.")
    if fixed := list(board[board.trials == 0].entry):
        sentences.append(f"The fixed pipelines were {_series(fixed)}.")
    if "nuisance" in fixed:
        variables = ["recording length", "mains power", "offset", "noise floor"]
        variables += dict.fromkeys(name.split("=")[0] for name in data["covariates"])
        sentences.append(f"The nuisance entry saw only {_series(variables)}.")
    sentences.append(
        "Metrics count each person once, and have 95% Wilson intervals, widened for the overlap of training sets by "
        "factors found in simulation. Entries on the same folds were compared by a paired z-test, widened likewise, "
        "with Holm's correction over all pairs."
    )
    if lead.unscored:
        sentences.append(f"In {lead.entry}, {lead.unscored} people were left without epochs, and count as wrong.")
    if audit:
        sentences.append(f"The audit shuffled the diagnoses between people {len(audit['null'])} times.")
    return " ".join([*sentences, f"Software: {_series(f'{n} {versions[n]}' for n in _CITED if n in versions)}."])
