"""The Markdown descriptions that MLflow's UI shows for an experiment, an entry and a model.

The UI fades or folds all but the first lines of a description, so each one begins with its warning.
"""

import re
from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import NamedTuple

from suite.evaluation.metric import Metric
from suite.pipeline.trained import RESEARCH_ONLY
from suite.tracking.entries import Runs, choose
from suite.tracking.names import Baseline, EntryKind
from suite.tracking.reader import Damaged
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import (
    cohort_notes,
    confounding,
    entry_notes,
    fate_of_unscored,
    heading,
    member_lines,
    nuisance_score,
    nuisance_words,
    result_words,
    warnings_of,
)

_SCORES = {
    Metric.BALANCED_ACCURACY: "`test_score` is the balanced accuracy.",
    Metric.MAE: "`test_mae` is the mean absolute error, and lower is better.",
}
_BASELINES = {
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


def _which_scores(entries: Runs) -> str:
    """Say which of the logged scores to report, and what they mean for these entries."""
    meanings = " ".join(dict.fromkeys(_SCORES[entry.metric] for entry in entries))
    return (
        f"Report the `test_*` scores of a ranked entry: they come from held-out people. {meanings} "
        "Never report a trial's `cv_*` scores: they chose it, and are optimistic."
    )


def _cohort(entry: StoredRun) -> str:
    """Name the cohort that an entry scored, with its size."""
    people = f"({entry.subjects} {'SIMULATED ' if entry.simulated else ''}people)"
    if entry.tested_on:
        return f"{_text(entry.tested_on)} {people}, after fitting on {_text(entry.dataset)}"
    return f"{_text(entry.dataset)} {people}"


def _asked(entry: StoredRun) -> str:
    """Return the entry's question as a bold heading, or nothing for an ordinary study of two groups."""
    return f"**{_text(heading(entry.question))}.** " if entry.question else ""


def _result(entry: StoredRun) -> str:
    """State an entry's score and interval in a sentence."""
    before, after = result_words(entry)
    score = entry.metric.text(entry.score.value)
    interval = entry.metric.interval_text(*entry.score)
    return f"{_text(entry.entry)} has {before} **{score}** (95% interval {interval}) {after}."


def caveats(entry: StoredRun, peers: Runs) -> list[str]:
    """Return the warnings about an entry, in words that are short enough for a column beside its score.

    Here and below, `peers` has the latest held-out result of each entry with the same data and question.
    """
    applies = {
        "NOT VERIFIED": not entry.verified,
        "ADAPTED": entry.adapted,
        "BATCHES": entry.batches,
        "CONFOUNDED": confounding(peers),
        "DATA WARNING": warnings_of([entry, *peers]),
    }
    return [words for words, reason in applies.items() if reason]


def _headline(entry: StoredRun, peers: Runs) -> str:
    """Return the caveat in about one line, with which a description begins."""
    parts = [] if entry.verified else ["**NOT VERIFIED.**"]
    if entry.batches:
        parts.append(f"**BATCHES: {entry.predicts.ranking.label} {entry.in_order:z.2f} in order.**")
    if nuisance := confounding(peers):
        parts.append(f"**CONFOUNDED: {nuisance_score(nuisance)}, without brain activity.**")
    if warnings := warnings_of([entry, *peers]):
        start = "see below." if nuisance else _text(shorten(warnings[0], 70, placeholder="..."))
        parts.append(f"**DATA WARNING:** {start}")
    return " ".join(parts)


def _warnings(entry: StoredRun, peers: Runs) -> list[str]:
    """Return the warnings about an entry's data and about its peers, in full."""
    warnings = [_text(entry.batches_reason)] if entry.batches else []
    if nuisance := confounding(peers):
        warnings.append(f"{_text(nuisance_words(nuisance))} `eeg-suite audit` looks closer.")
    warnings += [
        _text(warning) for warning in [*entry_notes([entry]), *warnings_of([entry, *peers]), *cohort_notes(peers)]
    ]
    if peers and not any(peer.above_chance for peer in peers):
        warnings.append("nothing beats chance on this cohort.")
    return [f"**Warning:** {warning}" for warning in warnings]


def _standing(entry: StoredRun, is_ranked: bool) -> str:
    """Say whether an entry's score may be reported, and if not, why."""
    if entry.protocol == "epoch":
        return "**Do not report this as a score on new people.** Its split LEAKS: a person's epochs are on both sides."
    if not entry.is_by_person:
        return "**Not ranked.** It follows a paper's own split, for comparison with that paper."
    if entry.optimistic:
        return "**Do not report this score.** The pipeline was chosen on these recordings: report its search's score."
    if not is_ranked:
        return "**Not ranked.** There is a later result of this entry, or a later version of the data."
    return _which_scores([entry])


def _links(links: Mapping[str, str]) -> str:
    return " · ".join(f"[{title}]({address})" for title, address in links.items())


def _what(entry: StoredRun) -> str:
    """Say what kind of entry this is: a search, another dataset's winner, a baseline or a fixed pipeline."""
    if entry.is_search:
        place = "inside each of five folds of people"
        if entry.split:
            place = f"for each {_text(entry.left_out)} that was left out"
        elif entry.tested_on:
            place = "on the training cohort alone"
        return f"A search of {entry.trials} trials {place}."
    if not entry.verified:
        return "Scores that were computed elsewhere."
    if entry.kind is EntryKind.WINNER:
        return f"The winner of the search on {_text(entry.origin)}, refitted here on each fold's training people."
    if entry.baseline is Baseline.CHANCE and entry.target:
        return "A baseline that predicts the mean of its training people."
    return _BASELINES[entry.baseline] if entry.baseline else "One fixed pipeline."


def _members(entry: StoredRun) -> str:
    """List the members of an entry's model, if it is a blend."""
    count = len(entry.pipeline.splitlines())
    if count == 1:
        return ""
    try:
        lines = [f"- {share:.0%}: {_text(outline)}" for share, outline in member_lines(entry)]
    except Damaged:
        lines = []
    not_the_top = ", which need not include the top trial" if entry.is_search else ""
    return "\n".join(
        [f"**The model is a blend** of {count} pipelines{not_the_top}. `winner.yaml` has them all.", *lines]
    )


def _about_trials(entry: StoredRun) -> str:
    """Say what the trials of the search on everybody are for, and what a fold's trials are."""
    fold = f"one {_text(entry.left_out)}" if entry.split else "one fold's people"
    of_halves = " Those of `earlier half` and `later half` gave the score in order." if entry.order_key else ""
    return (
        f"A trial's `cv_score` is its mean {entry.predicts.ranking.label} in the inner folds. "
        "**Trials** lists the search on everybody first (`final`), which chose the model. A fold's trials follow. They "
        f"are the same search run without {fold}, so that its winner could be scored on people it never saw. "
        f"A trial of `every search` is a preset that all of them tried, and shows its score on everybody.{of_halves}"
    )


def of_entry(entry: StoredRun, peers: Runs, is_ranked: bool, links: Mapping[str, str], has_trials: bool) -> str:
    """Return the description of an entry or of its model. `has_trials` says whether `links` leads to its trials."""
    result = f"{_asked(entry)}On {_cohort(entry)}, {_result(entry)} {_what(entry)}"
    # Only two lines stay clear of the UI's fading, under which a link cannot be clicked. Two spaces end a line.
    parts = [f"{_headline(entry, peers)}  \n{_links(links)}".lstrip(), result, _members(entry)]
    if not entry.batches:
        parts.append(_text(entry.batches_reason))
    if entry.cut_short:
        parts.append("**Cut short** by `--timeout`. Run the same command again to finish the search.")
    if entry.unscored:
        parts.append(f"**Warning:** {entry.unscored} people were left without epochs, and {fate_of_unscored(entry)}.")
    parts += [*_warnings(entry, peers), _standing(entry, is_ranked), _about_trials(entry) if has_trials else ""]
    return "\n\n".join(filter(None, [*parts, RESEARCH_ONLY]))


def of_version(entry: StoredRun, peers: Runs) -> str:
    """Return the description of a registered version of an entry's model."""
    before, after = result_words(entry)
    warnings = [entry.batches_reason] if entry.batches else []
    if nuisance := confounding(peers):
        warnings.append(heading(nuisance_words(nuisance)))
    optimistic = "OPTIMISTIC: it was chosen on these recordings." if entry.optimistic else ""
    who = (
        f"{entry.subjects} {'SIMULATED ' if entry.simulated else ''}held-out people of {entry.tested_on or entry.title}"
    )
    result = f"In {who}, {entry.entry} has {before} {entry.metric.text(*entry.score)} {after}."
    return _text(" ".join([optimistic, result, *warnings, *warnings_of([entry]), RESEARCH_ONLY]))


class Question(NamedTuple):
    """What the description of an experiment says about one question."""

    latest: StoredRun
    ranked: Runs
    links: Mapping[str, str]


def of_experiment(questions: Sequence[Question]) -> str:
    """Return the description of a dataset's experiment."""
    parts = []
    for latest, ranked, links in questions:
        main = choose(ranked) if ranked else latest
        result = f"On held-out people of {_cohort(latest)}, {_result(main)}" if ranked else _cohort(latest)
        parts.append(f"{_headline(main, ranked)} {_asked(latest)}{result}".lstrip())
        parts += [_links(links), *_warnings(main, ranked)]
        searches = [entry for entry in ranked if entry.has_own_trials]
        if searches:
            parts.append(_about_trials(searches[-1]))
    scores = _which_scores([question.latest for question in questions])
    return "\n\n".join([*parts, scores, RESEARCH_ONLY])
