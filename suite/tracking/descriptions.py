"""The Markdown descriptions that MLflow's UI shows for an experiment and for an entry."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY
from suite.tracking.baselines import Baseline
from suite.tracking.questions import (
    beats_chance,
    cohort_notes,
    decimals,
    fate_of_unscored,
    heading,
    merits,
    nuisance_words,
    result_words,
    score_of,
    score_text,
    target_of,
)
from suite.tracking.reader import warnings_of

_SCORES = {
    "balanced_accuracy": "`test_score` is the balanced accuracy.",
    "mae": "`test_mae` is the mean absolute error, and lower is better.",
}
_BASELINES: dict[str, str] = {
    Baseline.CHANCE: "A baseline that gives everybody the same score.",
    Baseline.BAND_POWER: "A baseline: power in five bands.",
    Baseline.RIEMANN: "A baseline: the tangent space of the channels' covariance.",
    Baseline.PREDICTORS: "A baseline that sees no EEG, only the card's predictors.",
    Baseline.NUISANCE: (
        "A baseline that sees no brain activity, only how the recordings were made and who was recorded."
    ),
}


def _text(words: object) -> str:
    """Escape a user's text, so that Markdown shows it as it is."""
    return re.sub(r"[\\`*|<>\[\]&~#!]|:(?=//)|\b_|_\b", lambda sign: f"&#{ord(sign[0])};", " ".join(str(words).split()))


def _which_scores(entries: Sequence[Any]) -> str:
    """Say which of the logged scores to report, and what they mean for these entries."""
    meanings = " ".join(dict.fromkeys(_SCORES[target_of(entry).score] for entry in entries))
    return (
        f"Report the `test_*` scores of a ranked entry: they come from held-out people. {meanings} "
        "Never report a trial's `cv_*` scores: they chose it, and are optimistic."
    )


def _cohort(entry: Any) -> str:
    """Name the cohort that an entry scored, with its size."""
    people = f"({entry.subjects} {'SIMULATED ' if entry.simulated else ''}people)"
    if entry.tested_on:
        return f"{_text(entry.tested_on)} {people}, after fitting on {_text(entry.dataset)}"
    return f"{_text(entry.dataset)} {people}"


def _asked(entry: Any) -> str:
    """Return the entry's question as a bold heading, or nothing for an ordinary study of two groups."""
    return f"**{_text(heading(entry.question))}.** " if entry.question else ""


def _result(entry: Any) -> str:
    """State an entry's score and interval in a sentence."""
    (before, after), places = result_words(entry), decimals(target_of(entry).score, score_of(entry))
    ends = f"(95% interval {entry.ci_low:.{places}f}-{entry.ci_high:.{places}f})"
    return f"{_text(entry.entry)} has {before} **{score_text(entry, with_interval=False)}** {ends} {after}."


def _warnings(entry: Any, board: pd.DataFrame) -> list[str]:
    """Return the warnings about an entry's data and about the ranked entries in `board`."""
    warnings = [
        _text(warning) for warning in dict.fromkeys([*entry.warnings, *warnings_of(board), *cohort_notes(board)])
    ]
    above_chance = [row for row in board.itertuples() if beats_chance(row)]
    if len(board) and not above_chance:
        warnings.append("nothing beats chance on this cohort.")
    warnings += [
        f"{_text(nuisance_words(row))} `eeg-suite audit` looks closer."
        for row in above_chance
        if row.entry == Baseline.NUISANCE
    ]
    return [f"**Warning:** {warning}" for warning in warnings]


def _standing(entry: Any, board: pd.DataFrame) -> str:
    """Say whether an entry's score may be reported, and if not, why."""
    if entry.protocol == "epoch":
        return "**Do not report this as a score on new people.** Its split LEAKS: a person's epochs are on both sides."
    if entry.protocol != "subject":
        return "**Not ranked.** It follows a paper's own split, for comparison with that paper."
    if entry.optimistic:
        return "**Do not report this score.** The pipeline was chosen on these recordings: report its search's score."
    if entry.run_id not in board.run_id.values:
        return "**Not ranked.** There is a later result of this entry, or a later version of the data."
    return _which_scores([entry])


def _links(links: Mapping[str, str]) -> str:
    return " · ".join(f"[{title}]({address})" for title, address in links.items())


def of_entry(entry: Any, board: pd.DataFrame, links: Mapping[str, str]) -> str:
    """Return the description of an entry. `board` has the ranked entries of its dataset and question."""
    what = _BASELINES.get(entry.entry, "One fixed pipeline.")
    if entry.entry == Baseline.CHANCE and entry.target:
        what = "A baseline that predicts the mean of its training people."
    if entry.trials:
        place = "inside each of five folds of people"
        if entry.tested_on or entry.split:
            place = (
                f"for each {_text(entry.split)} that was left out" if entry.split else "on the training cohort alone"
            )
        what = f"A search of {entry.trials} trials {place}."
    parts = [_links(links), f"{_asked(entry)}On {_cohort(entry)}, {_result(entry)} {what}"]
    if entry.cut_short:
        parts.append("**Cut short** by `--timeout`. Run the same command again to finish the search.")
    if entry.unscored:
        parts.append(f"**Warning:** {entry.unscored} people were left without epochs, and {fate_of_unscored(entry)}.")
    warnings = _warnings(entry, board[board.data == entry.data])
    return "\n\n".join(filter(None, [*parts, *warnings, _standing(entry, board), RESEARCH_ONLY]))


def of_experiment(questions: Sequence[tuple[Any, pd.DataFrame, Mapping[str, str]]]) -> str:
    """Return the description of a dataset's experiment.

    Each item of `questions` has a question's latest entry, its ranked entries and its links. The description names the
    latest search, since picking the best entry would be a choice made on held-out people.
    """
    parts = []
    for latest, board, links in questions:
        best_last = board.loc[merits(board).sort_values().index]
        leading = list(board[board.trials > 0].itertuples()) or list(best_last.itertuples())
        result = f"On held-out people of {_cohort(latest)}, {_result(leading[-1])}" if leading else _cohort(latest)
        parts += [_asked(latest) + result, _links(links), *_warnings(latest, board)]
    return "\n\n".join([*parts, _which_scores([latest for latest, _, _ in questions]), RESEARCH_ONLY])
