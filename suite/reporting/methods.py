"""A methods paragraph, from what a dataset's runs have stored."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import yaml

from suite.analyses.families import winner_shares
from suite.reporting.steps import named, preprocessed, series
from suite.tracking.reader import read_bytes, read_json, warnings_of
from suite.tracking.store import Store

_SOFTWARE = {
    "eeg-suite": "",
    "python": "",
    "scikit-learn": " (Pedregosa et al. 2011)",
    "optuna": " (Akiba et al. 2019)",
    "mne": " (Gramfort et al. 2013)",
    "mlflow": " (Zaharia et al. 2018)",
}
_STATISTICS = (
    "Metrics count each person once. Their 95% intervals are Wilson's (1927), for the ROC AUC with Hanley and McNeil's "
    "(1982) variance, widened for the overlap of training sets (Bates, Hastie and Tibshirani 2023) by factors found in "
    "simulation. Entries on the same folds were compared by a paired z-test (for the ROC AUC after DeLong, "
    "DeLong and Clarke-Pearson 1988), with a term for that overlap and Holm's (1979) "
    "correction over all pairs."
)


def _cohort(lead: Any, data: Mapping[str, Any]) -> list[str]:
    (negative, positive), people = data["classes"], "simulated people" if lead.simulated else "people"
    sentences = [
        f"{lead.dataset} has {lead.subjects} {people} ({data['sizes'][1]} {positive}, "
        f"the positive class, and {data['sizes'][0]} {negative}), with {len(data['channels'])} channels at "
        f"{data['rate']:g} Hz."
    ]
    if data.get("citation"):
        sentences.append(f"Its source is {data['citation'].rstrip('.')}.")
    if seconds := data.get("seconds"):
        sentences.append(
            f"A person has {np.median(seconds):.0f} s of EEG in the median ({min(seconds):.0f}-{max(seconds):.0f} s). "
            f"In all, {data['seconds_left_out']:.0f} s were left out as marked, missing or flat, and "
            f"{data['interpolated_channels']} marked channels were interpolated."
        )
    return sentences + [note for note in data.get("notes", []) if re.search("(?i)left out|excluded", note)]


def _pipelines(lead: Any, members: list[dict[str, Any]], mains: float | None) -> list[str]:
    """`members` has the steps of every outer fold's winner."""
    ways = Counter(
        series([preprocessed(step, mains) for step in own["preprocess"]] or ["unfiltered"]) for own in members
    )
    usual, count = ways.most_common(1)[0]
    sentences = [f"For {lead.entry}, each recording was {usual}."]
    if len(ways) > 1:
        sentences.append(
            f"That holds for {count} of the folds' {len(members)} pipelines; the search chose otherwise for the rest."
        )
    kinds = {
        "features": "The features were",
        "channels": "Channels were selected by",
        "pooling": "Epochs were pooled by",
        "scale": "Columns were scaled by",
        "select": "Features were selected by",
        "classifier": "The classifier was",
    }
    for stage, opening in kinds.items():
        steps = [step for own in members for step in own[stage]]
        found = dict.fromkeys(step["name"] if lead.trials else named(step) for step in steps)
        if found:
            sentences.append(f"{opening} {series(found)}.")
    return sentences


def _search(store: Store, study: Any) -> list[str]:
    states = pd.DataFrame(read_json(store, study.run_id, "trials.json")).state.value_counts()
    members = len(study.pipeline.splitlines())
    combine = yaml.safe_load(read_bytes(store, study.run_id, "space.yaml")).get("combine")
    if combine == "prior":
        winner = "a few pipelines that were fixed in advance and the best few of all trials were refitted on those "
        winner += "people, and their standardised scores were blended with weights from the inner predictions"
    elif combine == "families":
        winner = "the best pipeline of each family of features was refitted on those people, and their standardised "
        winner += "scores were blended with weights from the inner predictions"
    elif members > 1:
        winner = f"the best {members} pipelines were refitted on those people, Platt-scaled and averaged"
    else:
        winner = "the best pipeline was refitted on those people and Platt-scaled on the inner predictions"
    shares = winner_shares(store, study.run_id)
    return [
        f"Each outer fold had its own Optuna search of at least {study.trials} trials, scored by the ROC AUC on "
        f"inner folds of its training people; {winner}. The held-out people were scored once.",
        f"With a last search on everybody there were {states.sum()} trials "
        f"({series(f'{count} {state}' for state, count in states.items())}).",
        f"The winner consists of {'; '.join(f'{family} ({share:.0%})' for family, share in shares.items())}.",
    ]


def methods(store: Store, board: pd.DataFrame, study: Any, audit: Mapping[str, Any] | None) -> str:
    """`board` has one dataset's ranked entries, and `study` is its latest search, if it has one."""
    lead = study or next(board.itertuples())
    data, folds, versions = (read_json(store, lead.run_id, f"{name}.json") for name in ("dataset", "folds", "versions"))
    is_by_family = "family" in read_json(store, lead.run_id, "predictions.json")
    sentences = [
        *_cohort(lead, data),
        *_pipelines(lead, [member["steps"] for fold in folds.values() for member in fold], data.get("mains")),
        f"People were split into {len(folds) // lead.repeats} stratified outer folds (seed {lead.seed})"
        f"{', with each family or site kept whole' if is_by_family else ''}, and everything that was fitted saw "
        "training people only.",
        *(_search(store, study) if study else []),
    ]
    if lead.repeats > 1:
        sentences.append(f"The study was repeated on {lead.repeats} different splits, and the scores are their mean.")
    unscored = f"{lead.unscored} people were left without epochs, and count as wrong."
    sentences.append(unscored if lead.unscored else "Nobody was left without a score.")
    if fixed := list(board[board.trials == 0].entry):
        sentences.append(f"The fixed pipelines were {series(fixed)}.")
    if "nuisance" in fixed:
        variables = ["recording length", "mains power", "offset", "noise floor", "what was left out"]
        control = board[board.entry == "nuisance"].iloc[0]
        if "version=3" in control.pipeline:
            variables += ["filters", "rank", "clipped and repeated samples", "rounding"]
        variables += dict.fromkeys(name.split("=")[0] for name in data["covariates"])
        sentences.append(f"The nuisance entry saw only {series(variables)}.")
    if warnings_of(board):
        sentences.append("The groups' recordings were not made or processed alike, which may account for the scores.")
    sentences.append(_STATISTICS)
    if audit:
        sentences.append(f"The audit shuffled the diagnoses between people {len(audit['null'])} times.")
    software = [f"{name} {versions[name]}{source}" for name, source in _SOFTWARE.items() if name in versions]
    return " ".join([*sentences, f"Software: {series(software)}."])
