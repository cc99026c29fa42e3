"""The Markdown descriptions that MLflow's UI shows for an experiment, an entry and a model.

The UI fades or folds all but the first lines of a description, so each one begins with its warning.
"""

import re
from collections.abc import Mapping, Sequence
from textwrap import shorten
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
    latest_search,
    merits,
    nuisance_words,
    origin_of_winner,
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
REPLACED = "**Not ranked.** Another result of this entry took its place while it was deleted."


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


def _confounded(peers: pd.DataFrame) -> Any:
    """Return the nuisance baseline among these entries if it beats chance, and otherwise None."""
    return next((row for row in peers.itertuples() if row.entry == Baseline.NUISANCE and beats_chance(row)), None)


def _data_warnings(entry: Any, peers: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys([*entry.warnings, *warnings_of(peers)]))


def caveat(entry: Any, peers: pd.DataFrame) -> str:
    """Return a warning that is short enough for a column beside an entry's score, or nothing if there is none.

    Here and below, `peers` has the latest held-out result of each entry with the same data and question.
    """
    applies = {"CONFOUNDED": _confounded(peers), "DATA WARNING": _data_warnings(entry, peers)}
    return ", ".join(words for words, reason in applies.items() if reason)


def _headline(entry: Any, peers: pd.DataFrame) -> str:
    """Return the caveat in about one line, with which a description begins."""
    parts = []
    if nuisance := _confounded(peers):
        score = f"{'an MAE of ' if nuisance.target else ''}{score_text(nuisance, with_interval=False)}"
        parts.append(f"**CONFOUNDED: nuisance alone scores {score}, without brain activity.**")
    if warnings := _data_warnings(entry, peers):
        start = "see below." if nuisance else _text(shorten(warnings[0], 70, placeholder="..."))
        parts.append(f"**DATA WARNING:** {start}")
    return " ".join(parts)


def _warnings(entry: Any, peers: pd.DataFrame) -> list[str]:
    """Return the warnings about an entry's data and about its peers, in full."""
    warnings = []
    if nuisance := _confounded(peers):
        warnings.append(f"{_text(nuisance_words(nuisance))} `eeg-suite audit` looks closer.")
    warnings += [_text(warning) for warning in [*_data_warnings(entry, peers), *cohort_notes(peers)]]
    if len(peers) and not any(beats_chance(row) for row in peers.itertuples()):
        warnings.append("nothing beats chance on this cohort.")
    return [f"**Warning:** {warning}" for warning in warnings]


def _standing(entry: Any, is_ranked: bool) -> str:
    """Say whether an entry's score may be reported, and if not, why."""
    if entry.protocol == "epoch":
        return "**Do not report this as a score on new people.** Its split LEAKS: a person's epochs are on both sides."
    if entry.protocol != "subject":
        return "**Not ranked.** It follows a paper's own split, for comparison with that paper."
    if entry.optimistic:
        return "**Do not report this score.** The pipeline was chosen on these recordings: report its search's score."
    if not is_ranked:
        return "**Not ranked.** There is a later result of this entry, or a later version of the data."
    return _which_scores([entry])


def _links(links: Mapping[str, str]) -> str:
    return " · ".join(f"[{title}]({address})" for title, address in links.items())


def _what(entry: Any) -> str:
    """Say what kind of entry this is: a search, another dataset's winner, a baseline or a fixed pipeline."""
    if entry.trials:
        place = "inside each of five folds of people"
        if entry.split:
            place = f"for each {_text(entry.split)} that was left out"
        elif entry.tested_on:
            place = "on the training cohort alone"
        return f"A search of {entry.trials} trials {place}."
    if origin := origin_of_winner(entry):
        return f"The winner of the search on {_text(origin)}, refitted here on each fold's training people."
    if entry.entry == Baseline.CHANCE and entry.target:
        return "A baseline that predicts the mean of its training people."
    return _BASELINES.get(entry.entry, "One fixed pipeline.")


def _about_trials(entry: Any) -> str:
    """Say what the trials of the search on everybody are for, and what a fold's trials are."""
    fold = f"one {_text(entry.split)}" if entry.split else "one fold's people"
    return (
        "**Trials** lists the search on everybody first (`final`), which chose the model. A fold's trials follow. They "
        f"are the same search run without {fold}, so that its winner could be scored on people it never saw. "
        "A trial of `every search` is a preset that all of them tried, and shows its score on everybody."
    )


def of_entry(entry: Any, peers: pd.DataFrame, is_ranked: bool, links: Mapping[str, str], has_trials: bool) -> str:
    """Return the description of an entry or of its model. `has_trials` says whether `links` leads to its trials."""
    result = f"{_asked(entry)}On {_cohort(entry)}, {_result(entry)} {_what(entry)}"
    # Only two lines stay clear of the UI's fading, under which a link cannot be clicked. Two spaces end a line.
    parts = [f"{_headline(entry, peers)}  \n{_links(links)}".lstrip(), result]
    if entry.cut_short:
        parts.append("**Cut short** by `--timeout`. Run the same command again to finish the search.")
    if entry.unscored:
        parts.append(f"**Warning:** {entry.unscored} people were left without epochs, and {fate_of_unscored(entry)}.")
    parts += [*_warnings(entry, peers), _standing(entry, is_ranked), _about_trials(entry) if has_trials else ""]
    return "\n\n".join(filter(None, [*parts, RESEARCH_ONLY]))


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
        first_line = f"{_headline(latest, board)} {_asked(latest)}{result}".lstrip()
        parts += [first_line, _links(links), *_warnings(latest, board)]
        if search := latest_search(board):
            parts.append(_about_trials(search))
    return "\n\n".join([*parts, _which_scores([latest for latest, _, _ in questions]), RESEARCH_ONLY])
