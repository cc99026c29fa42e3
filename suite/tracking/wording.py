"""The words for an entry's result and its caveats, which MLflow's UI and the reports share."""

from suite.common.prose import counted
from suite.evaluation.metric import Metric
from suite.features.nuisance import variables_in_words
from suite.tracking.entries import Runs
from suite.tracking.names import Baseline
from suite.tracking.stored_run import StoredRun

NOT_VERIFIED = "not verified: its scores were computed elsewhere, so nothing shows that these people were held out."
MOST_LINES = 5  # of a blend's members


def heading(words: str) -> str:
    """Capitalise the first letter, and leave the others as they are."""
    return words[:1].upper() + words[1:]


def result_words(run: StoredRun) -> tuple[str, str]:
    """Return the words that stand before and after the score in "It has a balanced accuracy of 0.80 and ..."."""
    if run.target:
        after = f"with an R\u00b2 of {Metric.R2.text(run.r2)} and an r of {Metric.PEARSON_R.text(run.pearson_r)}"
        return "a mean absolute error (MAE) of", after
    auc = f"ROC AUC of {Metric.ROC_AUC.text(run.roc_auc)}"
    if run.groups > 2:
        return "a balanced accuracy of", f"where chance is {run.predicts.chance:.2f}, and a one-against-rest {auc}"
    return "a balanced accuracy of", f"and a {auc}"


def _without_settings(outline: str) -> str:
    """Return a pipeline's outline without the parameters of its classifier."""
    before, arrow, classifier = outline.rpartition(" > ")
    return before + arrow + classifier.partition("(")[0]


def member_lines(run: StoredRun) -> list[tuple[float, str]]:
    """Return the share and the outline of the model's heaviest members, and then those of the rest together.

    Members that differ only in their classifier's parameters share a line.
    """
    alike: dict[str, list[tuple[str, float]]] = {}
    for outline, share in run.winner_members:
        alike.setdefault(_without_settings(outline), []).append((outline, share))
    merged = sorted(alike.items(), key=lambda line: -sum(share for _, share in line[1]))
    is_cut = len(merged) > MOST_LINES
    shown = merged[: MOST_LINES - is_cut]
    lines = []
    for plain, members in shown:
        outline = members[0][0] if len(members) == 1 else f"{plain}, in {len(members)} settings"
        lines.append((sum(share for _, share in members), outline))
    if rest := [share for _, members in merged[len(shown) :] for _, share in members]:
        lines.append((sum(rest), counted(len(rest), "other pipeline")))
    return lines


def fate_of_unscored(run: StoredRun) -> str:
    """Say how people without epochs are scored, to end a sentence whose subject they are."""
    return "are given the others' mean prediction" if run.target else "count as wrong"


def confounding(runs: Runs) -> StoredRun | None:
    """Return the nuisance baseline among these runs if it beats chance, and otherwise None."""
    return next((run for run in runs if run.baseline is Baseline.NUISANCE and run.above_chance), None)


def nuisance_score(nuisance: StoredRun) -> str:
    """Say what the nuisance baseline scores."""
    score = nuisance.metric.text(nuisance.score.value)
    return f"nuisance alone scores {'an MAE of ' if nuisance.target else ''}{score}"


def differences_in_words(nuisance: StoredRun) -> str:
    """Say which nuisance variables go with the labels, in words that need no glossary."""
    tie = f"{nuisance.target} goes with" if nuisance.target else "the groups differ in"
    variables = variables_in_words(nuisance.confounds.split(", "))
    return f"{tie} {variables or 'how they were recorded'}"


def nuisance_words(nuisance: StoredRun) -> str:
    """Say what it means that the nuisance baseline beats chance."""
    return f"{differences_in_words(nuisance)}. Without any brain activity, {nuisance_score(nuisance)}."


def warnings_of(runs: Runs) -> list[str]:
    """Return the warnings that `check` gave about the data when any of these runs was scored."""
    return list(dict.fromkeys(warning for run in runs for warning in run.warnings))


def entry_notes(runs: Runs) -> list[str]:
    """Say which entries are not verified, and which of the papers' pipelines were adapted to a cap."""
    notes = [f"{run.entry} is {NOT_VERIFIED}" for run in runs if not run.verified]
    notes += [f"On {run.dataset}, {run.entry} runs {run.adapted}." for run in runs if run.adapted]
    return list(dict.fromkeys(notes))


def cohort_notes(runs: Runs) -> list[str]:
    """Say which test cohorts were re-centred, and which are no longer untouched."""
    notes = []
    for run in runs:
        if run.recentred:
            alike = f"{run.target} is spread" if run.target else "the groups are shared out"
            notes.append(
                f"{run.tested_on} was re-centred: its features were standardised by its own unlabelled recordings. "
                f"That assumes that {alike} alike in both cohorts."
            )
        if run.times_tested and run.times_tested > 1:
            notes.append(
                f"{run.tested_on} has been scored by {run.times_tested} searches or pipelines, so it is no longer "
                "untouched. Report them all, since the best of them is optimistic."
            )
    return list(dict.fromkeys(notes))
