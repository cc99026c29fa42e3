"""The first screen of a report: who was told apart, how well, and whether to trust it, in plain words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from suite.analyses.audit.reading import differing_artefacts, telling_control
from suite.common.prose import series
from suite.evaluation.batches import LARGE_AUC, LARGE_DROP
from suite.tracking.entries import Runs
from suite.tracking.names import Baseline
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import cohort_notes, confounding, differences_in_words, warnings_of


class Verdict(NamedTuple):
    """What a reader should know of an entry's result before anything else."""

    task: str
    result: str
    answer: str  # to the question whether it can be trusted
    reasons: list[str]
    is_in_doubt: bool


def _task(run: StoredRun) -> str:
    """Say what was to be predicted, and on whom it was tried."""
    cohort = run.cohort
    if run.target:
        task = f"The task was to predict {run.target} in {sum(cohort.sizes)} people."
    else:
        groups = [f"{name} ({size} people)" for name, size in zip(cohort.classes, cohort.sizes, strict=True)]
        task = f"The task was to tell {series(reversed(groups) if run.groups == 2 else groups)} apart."
    if not run.verified:
        return task
    if run.tested_on:
        return f"{task} The model was then tested on the {run.subjects} people of {run.tested_on}."
    unseen = f"anybody of their {run.left_out}" if run.split else "them"
    return f"{task} Each person was tested by a model that had never seen {unseen}."


def _result(run: StoredRun, board: Runs) -> str:
    """Say how well the entry did, beside what guessing gives."""
    value, low, high = run.score
    if run.target:
        guess = next((other for other in board if other.baseline is Baseline.CHANCE), None)
        beside = f" Always guessing the average is off by {run.metric.text(guess.mae)}." if guess else ""
        interval = run.metric.interval_text(value, low, high)
        return f"The model was off by {run.metric.text(value)} on average (95% interval {interval}).{beside}"
    return (
        f"The model put {value:.0%} of people in the right group, counting each group equally (95% interval "
        f"{low:.0%} to {high:.0%}). Guessing gives {run.predicts.chance:.0%}."
    )


def _in_order(run: StoredRun) -> str:
    """Compare the score in order with that of random halves."""
    if run.target:
        measure = f"its predictions correlate with the truth by {run.in_order:z.2f}"
        at_random = f"{run.random_halves:z.2f}"
    else:
        measure = f"it says who is who in {run.in_order:.0%} of pairs of people from different groups"
        at_random = f"{run.random_halves:.0%}"
    return (
        f"When the model learns from the earlier half of the people and is tested on the later half, and the other "
        f"way round, {measure}. With halves drawn at random, that is {at_random}."
    )


def _on_batches(run: StoredRun) -> str:
    """Say why the score may rest on batches."""
    sentences = ["The score may reflect when and how people were recorded."]
    if run.random_halves - run.in_order >= LARGE_DROP:
        sentences.append(_in_order(run))
    if run.early_late >= LARGE_AUC:
        alike = "" if run.target else " of the same group"
        sentences.append(
            f"The method tells an earlier from a later person{alike} up to {run.early_late:.0%} of the time."
        )
    return " ".join([*sentences, f"Earlier and later go by {run.ordered_by}."])


def _on_nuisance(nuisance: StoredRun) -> str:
    """Say what can be predicted without any brain activity."""
    value = nuisance.score.value
    alone = f"is off by only {nuisance.metric.text(value)}" if nuisance.target else f"gets {value:.0%} right"
    differences = differences_in_words(nuisance)
    return f"{differences[0].upper()}{differences[1:]}. A model that sees such things and no brain activity {alone}."


def _doubts(run: StoredRun, board: Runs, audit: Mapping[str, Any] | None) -> list[str]:
    """Return each reason to doubt that the score comes from the brain, and will hold."""
    doubts = []
    if not run.verified:
        doubts.append("These scores were computed elsewhere, and are not verified: the model may have seen the people.")
    if run.batches:
        doubts.append(_on_batches(run))
    if nuisance := confounding(board):
        doubts.append(_on_nuisance(nuisance))
    if audit and (artefacts := differing_artefacts(audit)):
        tie = f"{run.target} goes with" if run.target else "The groups differ in"
        doubts.append(f"{tie} {series(artefacts)}, which the model may have taken for brain activity.")
    if warnings := warnings_of(board):
        doubts.append(f"The recordings were not all made or processed alike. {warnings[0]}")
    return doubts + cohort_notes([run])


def _hints(run: StoredRun, board: Runs, audit: Mapping[str, Any] | None) -> list[str]:
    """Return the findings that call for care, but do not speak against this score."""
    hints = []
    if not run.batches and any(other.batches for other in board):
        hints.append("Another method's score on these people may reflect when and how they were recorded.")
    if audit and (frequencies := telling_control(audit)):
        hints.append(
            f"The signal at {frequencies} does better than guessing too. It holds little brain activity, so the "
            "difference may be one of equipment or muscle."
        )
    return hints


def verdict(run: StoredRun, board: Runs, audit: Mapping[str, Any] | None) -> Verdict:
    """Return the verdict on an entry. `board` has the ranked entries that stand beside it."""
    reasons = _doubts(run, board, audit)
    hints = _hints(run, board, audit)
    is_in_doubt = bool(reasons) or not run.above_chance
    if not run.above_chance:
        answer = "No: this score cannot be told from guessing."
    elif reasons:
        answer = "Not as it stands."
        reasons += hints
    else:
        answer = "With care." if hints else "It is better than guessing, and no check speaks against it."
        reasons += hints
        if run.batches is False:
            reasons.append(_in_order(run))
        if not run.is_elsewhere:
            reasons.append("Only people from another clinic can show that it holds there.")
    if run.batches is None and not run.is_elsewhere:
        reasons.append("It was not tested whether the score holds in people who were recorded later.")
    if run.simulated:
        reasons.append("The data are simulated, so the score says nothing about real people.")
    return Verdict(_task(run), _result(run, board), answer, reasons, is_in_doubt)
