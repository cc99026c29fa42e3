"""A methods paragraph, from what a dataset's runs have stored."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import yaml

from suite.analyses.winners import winner_shares
from suite.reporting.steps import named, preprocessed, series
from suite.tracking.questions import NAMES, cohort_notes, fate_of_unscored, target_of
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
_WILSON = "Wilson's (1927), for the ROC AUC with Hanley and McNeil's (1982) variance"
_DELONG = " (for the ROC AUC after DeLong, DeLong and Clarke-Pearson 1988)"


def _statistics(lead: Any) -> list[str]:
    metrics, intervals, test = [], _WILSON, _DELONG
    if lead.target:
        metrics = [
            "Entries are ranked by their mean absolute error (MAE), and chance predicts the training people's mean."
        ]
        intervals, test = "t-intervals on a logarithmic scale for the MAE and R\u00b2, and Fisher's for Pearson's r", ""
    elif lead.groups > 2:
        metrics = [
            "Each group was told from the rest by a model of its own. The balanced accuracy is the mean of the groups' "
            f"recalls, with chance at 1/{lead.groups}, and the ROC AUC is the mean of each group's against the rest."
        ]
    widened = (
        "widened for the overlap of training sets (Bates, Hastie and Tibshirani 2023) by factors found in simulation"
    )
    term = "a term for that overlap and "
    if lead.tested_on:
        widened, term = "as for a plain sample, since none of these people trained any model", ""
    return [
        *metrics,
        f"Metrics count each person once. Their 95% intervals are {intervals}, {widened}. Entries on the same "
        f"{'people' if lead.tested_on else 'folds'} were compared by a paired z-test{test}, with {term}Holm's (1979) "
        "correction over all pairs.",
    ]


def _validation(lead: Any, folds: int, is_by_family: bool, is_table: bool) -> str:
    if lead.tested_on:
        shared = "the columns" if is_table else "the electrodes and the rate"
        return (
            f"Each entry was fitted on all of {lead.dataset} (seed {lead.seed}), with {shared} that "
            f"both cohorts have, and then scored the {lead.subjects} people of {lead.tested_on} once. Their labels "
            "were used for the metrics alone."
        )
    split = f"People were split into {folds} stratified outer folds (seed {lead.seed})"
    split += ", with each family or site kept whole" if is_by_family else ""
    if lead.split:
        split = f"Each of the {folds} values of {lead.split} was left out in turn as an outer fold (seed {lead.seed})"
    return f"{split}, and everything that was fitted saw training people only."


def _cohort(lead: Any, data: Mapping[str, Any]) -> list[str]:
    groups = [f"{size} {name}" for size, name in zip(data["sizes"], data["classes"], strict=False)]
    if lead.target:
        who = f", whose {lead.target} was predicted"
    else:
        who = f" ({series(groups)})" if lead.groups > 2 else f" ({groups[1]}, the positive class, and {groups[0]})"
    held = f"{len(data['channels'])} channels at {data['rate']:g} Hz" if data["rate"] else "a table of features"
    sentences = [
        f"{lead.dataset} has {sum(data['sizes'])} {'simulated people' if lead.simulated else 'people'}{who}, "
        f"with {held}."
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


def _pipelines(lead: Any, members: list[dict[str, Any]], data: Mapping[str, Any]) -> list[str]:
    """`members` has the steps of every outer fold's winner."""
    ways = Counter(
        series([preprocessed(step, data.get("mains")) for step in own["preprocess"]] or ["unfiltered"])
        for own in members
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
        "classifier": "The regressor was the counterpart of" if lead.target else "The classifier was",
    }
    if not data["rate"]:  # It is a table of features.
        sentences = [f"For {lead.entry}, the features were taken from the table as they were."]
        kinds["pooling"] = "A person's rows were pooled by"
        del kinds["features"]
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
    scaled = "rescaled by a straight line" if study.target else "Platt-scaled"
    if combine == "prior":
        winner = "a few pipelines that were fixed in advance and the best few of all trials were refitted on those "
        winner += "people, and their standardised scores were blended with weights from the inner predictions"
    elif combine == "families":
        winner = "the best pipeline of each family of features was refitted on those people, and their standardised "
        winner += "scores were blended with weights from the inner predictions"
    elif members > 1:
        winner = f"the best {members} pipelines were refitted on those people, {scaled} and averaged"
    else:
        winner = f"the best pipeline was refitted on those people and {scaled} on the inner predictions"
    shares = winner_shares(store, study.run_id)
    ranking = NAMES[target_of(study).ranking]
    ranking = ranking if study.target else f"the {ranking}"
    search = f"Optuna search of at least {study.trials} trials, scored by {ranking} on inner folds of its"
    if study.tested_on:
        opening, total = (
            f"The winner comes from one {search} people, all of {study.dataset}; {winner}.",
            "With the searches of that cohort's own nested study there were",
        )
    else:
        opening = (
            f"Each outer fold had its own {search} training people; {winner}. The held-out people were scored once."
        )
        total = "With a last search on everybody there were"
    return [
        opening,
        f"{total} {states.sum()} trials ({series(f'{count} {state}' for state, count in states.items())}).",
        f"The winner consists of {'; '.join(f'{family} ({share:.0%})' for family, share in shares.items())}.",
    ]


def _nuisance_version(store: Store, run_id: str) -> int:
    """Return the version of the nuisance feature that a run used, which decides the variables that it saw."""
    (feature,) = read_json(store, run_id, "folds.json")["fold 1"][0]["steps"]["features"]
    return feature["params"].get("version", 1)


def methods(store: Store, board: pd.DataFrame, study: Any, audit: Mapping[str, Any] | None) -> str:
    """`board` has one dataset's ranked entries, and `study` is its latest search, if it has one."""
    lead = study or next(board.itertuples())
    data, folds, versions = (read_json(store, lead.run_id, f"{name}.json") for name in ("dataset", "folds", "versions"))
    is_by_family = "family" in read_json(store, lead.run_id, "predictions.json")
    sentences = [
        *_cohort(lead, data),
        *_pipelines(lead, [member["steps"] for fold in folds.values() for member in fold], data),
        _validation(lead, len(folds) // lead.repeats, is_by_family, is_table=not data["rate"]),
        *cohort_notes(board),
        *(_search(store, study) if study else []),
    ]
    if lead.repeats > 1:
        sentences.append(f"The study was repeated on {lead.repeats} different splits, and the scores are their mean.")
    unscored = f"{lead.unscored} people were left without epochs, and {fate_of_unscored(lead)}."
    sentences.append(unscored if lead.unscored else "Nobody was left without a score.")
    if fixed := list(board[board.trials == 0].entry):
        sentences.append(f"The fixed pipelines were {series(fixed)}.")
    if "nuisance" in fixed:
        variables = ["recording length", "mains power", "offset", "noise floor", "what was left out"]
        control = board[board.entry == "nuisance"].iloc[0]
        if _nuisance_version(store, control.run_id) >= 3:
            variables += ["filters", "rank", "clipped and repeated samples", "rounding"]
        variables += dict.fromkeys(name.split("=")[0] for name in data["covariates"])
        sentences.append(f"The nuisance entry saw only {series(variables)}.")
    if "predictors" in fixed:
        sentences.append("The predictors entry saw the card's predictors and no EEG.")
    if warnings_of(board):
        sentences.append("The groups' recordings were not made or processed alike, which may account for the scores.")
    sentences += _statistics(lead)
    if audit:
        shuffled = f"the values of {lead.target}" if lead.target else "the diagnoses"
        sentences.append(f"The audit shuffled {shuffled} between people {len(audit['null'])} times.")
    software = [f"{name} {versions[name]}{source}" for name, source in _SOFTWARE.items() if name in versions]
    return " ".join([*sentences, f"Software: {series(software)}."])
