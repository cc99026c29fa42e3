"""What MLflow's UI says about an experiment and an entry, in Markdown."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY
from suite.tracking.reader import warnings_of

WHICH_SCORES = (
    "Report the `test_*` scores of a ranked entry: they come from held-out people. `test_score` is the balanced "
    "accuracy. Never report a trial's `cv_*` scores: they chose it, and are optimistic."
)
_BASELINES = {
    "chance": "A baseline that gives everybody the same score.",
    "band_power": "A baseline: power in five bands.",
    "riemann": "A baseline: the tangent space of the channels' covariance.",
    "nuisance": "A baseline that sees no brain activity, only how the recordings were made and who was recorded.",
}


def _text(words: object) -> str:
    """Users' names stay text."""
    return re.sub(r"[\\`*|<>\[\]&~#!]|:(?=//)|\b_|_\b", lambda sign: f"&#{ord(sign[0])};", " ".join(str(words).split()))


def _cohort(entry: Any) -> str:
    return f"{_text(entry.dataset)} ({entry.subjects} {'SIMULATED ' if entry.simulated else ''}people)"


def _result(entry: Any) -> str:
    score = f"**{entry.balanced_accuracy:.2f}** (95% interval {entry.ci_low:.2f}-{entry.ci_high:.2f})"
    return f"{_text(entry.entry)} has a balanced accuracy of {score} and a ROC AUC of {entry.roc_auc:.2f}."


def _warnings(entry: Any, board: pd.DataFrame) -> list[str]:
    found = [f"**Warning:** {_text(warning)}" for warning in dict.fromkeys([*entry.warnings, *warnings_of(board)])]
    if len(board) and not (board.ci_low > 0.5).any():
        found.append("**Warning:** nothing beats chance on this cohort.")
    for row in board[(board.entry == "nuisance") & (board.ci_low > 0.5)].itertuples():
        found.append(
            f"**Warning:** the groups differ in {_text(row.confounds or 'things that are no brain activity')}, and "
            f"nuisance alone scores {row.balanced_accuracy:.2f}. `eeg-suite audit` looks closer."
        )
    return found


def _standing(entry: Any, board: pd.DataFrame) -> str:
    if entry.protocol == "epoch":
        return "**Do not report this as a score on new people.** Its split LEAKS: a person's epochs are on both sides."
    if entry.protocol != "subject":
        return "**Not ranked.** It follows a paper's own split, for comparison with that paper."
    if entry.optimistic:
        return "**Do not report this score.** The pipeline was chosen on these recordings: report its search's score."
    if entry.run_id not in board.run_id.values:
        return "**Not ranked.** There is a later result of this entry, or a later version of the data."
    return WHICH_SCORES


def _links(links: Mapping[str, str]) -> str:
    return " · ".join(f"[{title}]({address})" for title, address in links.items())


def of_entry(entry: Any, board: pd.DataFrame, links: Mapping[str, str]) -> str:
    """`board` has the ranked entries of its dataset."""
    what = _BASELINES.get(entry.entry, "One fixed pipeline.")
    if entry.trials:
        what = f"A search of {entry.trials} trials inside each of five folds of people."
    parts = [_links(links), f"On {_cohort(entry)}, {_result(entry)} {what}"]
    if entry.cut_short:
        parts.append("**Cut short** by `--timeout`. Run the same command again to finish the search.")
    if entry.unscored:
        parts.append(f"**Warning:** {entry.unscored} people were left without epochs, and count as wrong.")
    warnings = _warnings(entry, board[board.data == entry.data])
    return "\n\n".join(filter(None, [*parts, *warnings, _standing(entry, board), RESEARCH_ONLY]))


def of_experiment(latest: Any, board: pd.DataFrame, links: Mapping[str, str]) -> str:
    """It names the latest search, since picking the best entry would be a choice made on held-out people."""
    leading = list(board[board.trials > 0].itertuples()) or list(board.sort_values("balanced_accuracy").itertuples())
    result = f"On held-out people of {_cohort(latest)}, {_result(leading[-1])}" if leading else _cohort(latest)
    return "\n\n".join([result, _links(links), *_warnings(latest, board), WHICH_SCORES, RESEARCH_ONLY])
