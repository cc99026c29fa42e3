"""The question that an entry answers, and the words for its target and its scores.

A question says what is predicted, and on whom. Results with different questions are never ranked, tested or combined
together. A `row` is a row of `read_entries`, as a named tuple.
"""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from suite.evaluation.targets import Number, SeveralGroups, Target, TwoGroups

NAMES = {"balanced_accuracy": "balanced accuracy", "roc_auc": "ROC AUC", "mae": "MAE", "pearson_r": "Pearson's r"}
NAMES |= {"r2": "R\u00b2"}
BESIDE = {"balanced_accuracy": ("roc_auc",), "mae": ("r2", "pearson_r")}  # the metrics shown next to each score


def first(rows: pd.DataFrame) -> Any:
    """Return the first row of a table, as a named tuple."""
    return next(rows.itertuples())


def by_question(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each question with its rows. The ordinary study of two groups comes first."""
    return iter(rows.groupby("question"))


def target_of(row: Any) -> Target:
    """Return what an entry predicts: two groups, several, or a number."""
    if row.target:
        return Number()
    return SeveralGroups(row.groups) if row.groups > 2 else TwoGroups()


def score_of(row: Any) -> float:
    """Return the score that ranks an entry: its balanced accuracy, or its MAE."""
    return getattr(row, target_of(row).score)


def merits(entries: pd.DataFrame) -> pd.Series:
    """Return each entry's score, negated where necessary so that higher is always better."""
    return pd.Series([target_of(row).score.sign * score_of(row) for row in entries.itertuples()], entries.index, float)


def beats_chance(row: Any) -> bool:
    """Say whether an entry does better than chance, judged by its interval."""
    target = target_of(row)
    return bool(target.beats_chance(row._asdict() | {f"{target.score}_low": row.ci_low}))


def is_elsewhere(row: Any) -> bool:
    """Say whether an entry was scored on another cohort, or on sites that were left out."""
    return bool(row.tested_on or row.split)


def latest_search(entries: pd.DataFrame) -> Any:
    """Return the last of these entries that ran trials of its own, or None. A test on another cohort runs none."""
    return next((row for row in reversed(list(entries.itertuples())) if row.trials and not row.tested_on), None)


def subject(dataset: str, question: str) -> str:
    """Name a dataset with the question that was put to it."""
    return f"{dataset}, {question}" if question else dataset


def winner_entry(dataset: str) -> str:
    """Return the name of the entry under which a dataset's winner is scored on other datasets."""
    return f"winner:{dataset}"


def origin_of_winner(row: Any) -> str | None:
    """Return the dataset whose winner an entry is, or None for any other entry. Only the stored name records it."""
    prefix = winner_entry("")
    return row.entry.removeprefix(prefix) if row.entry.startswith(prefix) else None


def heading(words: str) -> str:
    """Capitalise the first letter, and leave the others as they are."""
    return words[:1].upper() + words[1:]


def decimals(score: str, size: float) -> int:
    """Return how many decimals to show for the metric `score` when its value is `size`.

    An MAE is in the target's own unit, so a small one needs more than two.
    """
    return max(2, 2 - math.floor(math.log10(size))) if score == "mae" and 0 < size < 1 else 2


def score_text(row: Any, with_interval: bool = True) -> str:
    """Format an entry's score, by default with its interval."""
    places = decimals(target_of(row).score, score_of(row))
    ends = f" ({row.ci_low:.{places}f}-{row.ci_high:.{places}f})" if with_interval and pd.notna(row.ci_low) else ""
    return f"{score_of(row):.{places}f}{ends}"


def result_words(row: Any) -> tuple[str, str]:
    """Return the words that stand before and after the score in "It has a balanced accuracy of 0.80 and ..."."""
    if row.target:
        return "a mean absolute error (MAE) of", f"with an R\u00b2 of {row.r2:.2f} and an r of {row.pearson_r:.2f}"
    if row.groups > 2:
        auc = f"a one-against-rest ROC AUC of {row.roc_auc:.2f}"
        return "a balanced accuracy of", f"where chance is {1 / row.groups:.2f}, and {auc}"
    return "a balanced accuracy of", f"and a ROC AUC of {row.roc_auc:.2f}"


def fate_of_unscored(row: Any) -> str:
    """Say how people without epochs are scored, to end a sentence whose subject they are."""
    return "are given the others' mean prediction" if row.target else "count as wrong"


def nuisance_words(row: Any) -> str:
    """Say what it means that this nuisance entry beats chance."""
    tie = f"{row.target} goes with" if row.target else "the groups differ in"
    score = f"{'an MAE of ' if row.target else ''}{score_text(row, with_interval=False)}"
    return f"{tie} {row.confounds or 'things that are no brain activity'}, and nuisance alone scores {score}."


def cohort_notes(entries: pd.DataFrame) -> list[str]:
    """Say which test cohorts were re-centred, and which are no longer untouched."""
    notes = []
    for row in entries[entries.tested_on.notna()].itertuples():
        if row.recentred:
            notes.append(
                f"{row.tested_on} was re-centred: its features were standardised by its own unlabelled recordings. "
                f"That assumes that {row.target + ' is spread' if row.target else 'the groups are shared out'} "
                "alike in both cohorts."
            )
        if row.times_tested and row.times_tested > 1:
            notes.append(
                f"{row.tested_on} has been scored by {row.times_tested} searches or pipelines, so it is no longer "
                "untouched. Report them all, since the best of them is optimistic."
            )
    return list(dict.fromkeys(notes))
