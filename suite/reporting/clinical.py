"""What clinical reviewers ask for: sensitivity at a specificity, scores by sex and age, and a learning curve.

Everything here is read from the store.
"""

from enum import StrEnum

import numpy as np

from suite.analyses.learning_curve.analysis import stored_curve, why_no_curve
from suite.analyses.learning_curve.report import curve_methods, curve_part
from suite.analyses.subgroups import Subgroup, by_age, by_sex, stored_columns
from suite.common.errors import UserError
from suite.common.text_table import TextTable, marked
from suite.evaluation.metric import Estimate, Metric
from suite.evaluation.operating_points import (
    at_own_threshold,
    at_specificity,
    controls_needed,
    threshold_is_extreme,
)
from suite.evaluation.subgroups import LEAST_FOR_NUMBER, LEAST_IN_GROUP, subgroup_scores
from suite.figures.clinical import subgroups_figure
from suite.figures.picture import Picture, Pictures
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import fate_of_unscored, heading

NO_VALUE = "n/a"


class Part(StrEnum):
    """A part of the clinical results. Its value is its heading."""

    SENSITIVITY = "Sensitivity and specificity"
    SEX = "Scores by sex"
    AGE = "Scores by age"
    LEARNING_CURVE = "Learning curve"


_SUBGROUPS = {Part.SEX: ("sex", by_sex), Part.AGE: ("age", by_age)}


class Clinical:
    """The clinical results of an entry that was scored on held-out people."""

    def __init__(self, run: StoredRun, specificity: float = 0.9) -> None:
        check_specificity(specificity)
        self.run = run
        self.specificity = specificity
        self.classes = run.cohort.classes
        self.curve = stored_curve(run)
        self.subgroups: dict[Part, list[Subgroup]] = {}
        self.gaps: dict[Part, str] = {}  # why each absent part is absent, and what to do
        if run.target:
            self.gaps[Part.SENSITIVITY] = (
                f"There is no sensitivity or specificity, since {run.target} is a number. "
                "To get them, cut it into two groups with the card's 'label_cutoff'."
            )
        columns = stored_columns(run)
        for part, (word, divide) in _SUBGROUPS.items():
            subgroups = divide(columns)
            known = [subgroup.name for subgroup in subgroups if subgroup.is_known]
            if len(known) > 1:
                self.subgroups[part] = subgroups
            else:
                self.gaps[part] = _why_no_subgroups(word, known)
        if not self.curve:
            self.gaps[Part.LEARNING_CURVE] = why_no_curve(run) or (
                "No learning curve has been computed. 'eeg-suite report --export FOLDER' computes it, and needs the "
                "data as the study had them."
            )

    def parts(self) -> dict[str, tuple[list[TextTable], Pictures]]:
        """Return the tables and the figures of each part that applies, by the part's heading."""
        parts: dict[str, tuple[list[TextTable], Pictures]] = {}
        if self.classes:
            parts[Part.SENSITIVITY.value] = [_at_specificity(self), _at_own_threshold(self)], {}
        parts |= {part.value: _subgroup_part(self, part) for part in self.subgroups}
        if self.curve:
            parts[Part.LEARNING_CURVE.value] = curve_part(self.curve, self.run)
        return parts

    def methods(self) -> str:
        """Describe the parts, in sentences for a manuscript's methods."""
        sentences = []
        if self.classes:
            sentences += _sensitivity_methods(self)
        if self.subgroups:
            sentences += _subgroup_methods(self)
        if self.curve:
            sentences.append(curve_methods(self.curve, self.run))
        return " ".join(sentences)

    @property
    def positives(self) -> list[int]:
        """The groups that are each told from the rest. Of two groups, that is the positive one."""
        return [1] if len(self.classes) == 2 else list(range(len(self.classes)))

    def controls_of(self, group: int) -> int:
        """Count the people outside a group."""
        return int((self.run.predictions.labels != group).sum())

    @property
    def has_enough_controls(self) -> bool:
        """Whether any group has enough controls for a sensitivity at the chosen specificity."""
        return any(self.controls_of(group) >= controls_needed(self.specificity) for group in self.positives)

    def table(self, title: str, header: list[str], rows: list[list[str]], notes: list[str]) -> TextTable:
        """Return a table whose title names the entry, and says if the data are simulated."""
        return TextTable(marked(f"{title}: {self.run.entry}", self.run.simulated), header, rows, notes)


def check_specificity(specificity: float) -> None:
    """Refuse a specificity that is not between 0 and 1."""
    if not 0 < specificity < 1:
        raise UserError(f"--specificity is {specificity:g}. Give a number above 0 and below 1, such as 0.9.")


def _why_no_subgroups(word: str, known: list[str]) -> str:
    """Say why there are no scores by sex or by age, given the values of it that are known."""
    absent = f"There are no scores by {word}, since"
    if known:
        return f"{absent} everybody whose {word} is known has the same ({known[0]}). Report that as a limit."
    return (
        f"{absent} the study stored nobody's {word}. Give the dataset's table a column '{word}' if it lacks one, and "
        "run the study again, with another seed if the data are unchanged."
    )


def _share_text(estimate: Estimate | None) -> str:
    return Metric.ACCURACY.text(*estimate) if estimate else NO_VALUE


def _repeat_notes(run: StoredRun) -> list[str]:
    return [f"Each value is the mean over {run.repeats} repeats."] if run.repeats > 1 else []


def _at_specificity(clinical: Clinical) -> TextTable:
    """Return the table of each group's sensitivity at the chosen specificity."""
    run = clinical.run
    labels = run.predictions.labels
    specificity = clinical.specificity
    known = np.nan_to_num(run.predictions.scores, nan=1 / run.groups)
    needed = controls_needed(specificity)
    rows = []
    notes = []
    for group in clinical.positives:
        name = clinical.classes[group]
        controls = clinical.controls_of(group)
        cells = [NO_VALUE] * 3
        if controls < needed:
            notes.append(
                f"A specificity of {specificity:g} cannot be told from 1 with the {controls} people outside {name}. "
                f"That takes {needed}. Choose a lower specificity."
            )
        else:
            of_group = known if run.groups == 2 else known[..., group]
            point = at_specificity(
                labels == group, of_group, specificity, run.predictions.families, bool(run.tested_on)
            )
            cells = [Metric.RECALL.text(*point.sensitivity), f"{point.specificity:.2f}", f"{point.threshold:.3g}"]
            if threshold_is_extreme(controls, specificity):
                notes.append(
                    f"The {controls} people outside {name} are too few for a lower limit, so it is given as 0."
                )
        rows.append([name, str(len(labels) - controls), str(controls), *cells])
    if clinical.has_enough_controls:
        notes.append(
            "A score above the threshold is called positive. The threshold was read off these same held-out scores, so "
            "the result is optimistic: on new people, expect a lower specificity. The 95% interval allows for the "
            "threshold's uncertainty."
        )
        if run.unscored:
            notes.append(
                f"People without a score ({run.unscored}) are given {1 / run.groups:.2g}, as in the ROC curve."
            )
        notes += _repeat_notes(run)
    header = ["Group", "People", "Others", "Sensitivity", "Specificity reached", "Threshold"]
    return clinical.table(f"Sensitivity at a specificity of {specificity:g}", header, rows, notes)


def _at_own_threshold(clinical: Clinical) -> TextTable:
    """Return the table of the model's own decisions, with a column for each group that is told from the rest."""
    run = clinical.run
    held = run.predictions
    labels = held.labels
    points = [
        at_own_threshold(labels, held.scores, group, held.families, bool(run.tested_on)) for group in clinical.positives
    ]
    columns = [
        [f"{count:.{int(run.repeats > 1)}f}" for count in point[:4]]
        + [_share_text(share) for share in (point.sensitivity, point.specificity, point.ppv, point.npv)]
        for point in points
    ]
    measures = ["True positives", "False negatives", "True negatives", "False positives", "Sensitivity", "Specificity"]
    measures += ["Positive predictive value", "Negative predictive value"]
    names = [clinical.classes[group] for group in clinical.positives]
    shares = ", ".join(f"{np.mean(labels == group):.0%} {clinical.classes[group]}" for group in clinical.positives)
    notes = [
        f"A score above 0.5 is called {names[0]}."
        if len(names) == 1
        else "A person is put in the group with the highest score. Each group is set against the rest.",
        f"Intervals are 95%. The predictive values hold only where the groups are as common as here ({shares}).",
        *([f"People without a score ({run.unscored}) {fate_of_unscored(run)}."] if run.unscored else []),
        *_repeat_notes(run),
    ]
    rows = [list(row) for row in zip(measures, *columns, strict=True)]
    return clinical.table("At the model's own threshold", ["Measure", *names], rows, notes)


def _why_no_score(clinical: Clinical, name: str, sizes: list[int]) -> str:
    """Say why a subgroup with these numbers of people in each group lacks a score."""
    if not clinical.classes:
        return f"{name}: too few people for a score, which takes {LEAST_FOR_NUMBER}."
    if absent := [group for group, size in zip(clinical.classes, sizes, strict=True) if not size]:
        return f"{name}: nobody is in the group {' or '.join(absent)}, so there is no balanced accuracy or AUC."
    return f"{name}: too few people for a balanced accuracy or AUC, which take {LEAST_IN_GROUP} in each group."


def _subgroup_part(clinical: Clinical, part: Part) -> tuple[list[TextTable], Pictures]:
    """Return the table and the figure of the scores by sex, or by age."""
    run = clinical.run
    held = run.predictions
    labels = held.labels
    word, _ = _SUBGROUPS[part]
    metrics = [run.metric, run.predicts.ranking]
    if run.groups == 2:
        metrics += [Metric.RECALL, Metric.SPECIFICITY]
    rows = []
    notes = []
    drawn = []
    for name, members, _ in [Subgroup("Everybody", np.arange(len(labels))), *clinical.subgroups[part]]:
        sizes = [int((labels[members] == group).sum()) for group in range(len(clinical.classes))]
        measured = subgroup_scores(labels, held.scores, members, held.families, bool(run.tested_on))
        cells = [metric.text(*measured[metric]) if metric in measured else NO_VALUE for metric in metrics]
        rows.append([name, str(len(members)), *map(str, sizes), *cells])
        if run.metric in measured:
            drawn.append((f"{name} ({len(members)})", measured[run.metric]))
        else:
            notes.append(_why_no_score(clinical, name, sizes))
    notes.append(
        "The models were not fitted anew for a subgroup. Intervals are 95%. Where they overlap, that does not show "
        "that the model does equally well."
    )
    if run.target:
        notes.append(f"Pearson's r is lower in a subgroup in which {run.target} varies less.")
    header = [heading(word), "People", *clinical.classes, *(metric.heading for metric in metrics)]
    table = clinical.table(part.value, header, rows, notes + _repeat_notes(run))
    pictures = Pictures()
    if len(drawn) > 2:
        chance = run.metric.chance(run.groups)
        axis = run.metric.heading + (f" in {run.target}" if run.target else "")
        caption = f"The score of {run.entry} by {word}, with 95% intervals. The numbers of people are in brackets."
        caption += "" if chance is None else " The dotted line is chance."
        pictures[f"by-{word}"] = Picture(subgroups_figure(drawn, heading(word), axis, chance, run.simulated), caption)
    return [table], pictures


def _sensitivity_methods(clinical: Clinical) -> list[str]:
    """Describe the two tables of sensitivity and specificity."""
    is_several = len(clinical.classes) > 2
    rule = (
        "for each group against the rest, with each participant assigned to the group with the highest score"
        if is_several
        else "at a threshold of 0.5"
    )
    widened = "" if clinical.run.tested_on else " widened for cross-validation"
    sentences = [
        f"Sensitivity, specificity and predictive values were computed {rule}, with 95% Wilson intervals{widened}; "
        "the predictive values reflect the prevalence in this sample."
    ]
    if clinical.has_enough_controls:
        sentences.append(
            f"Sensitivity at a specificity of {100 * clinical.specificity:g}% was read from the ROC curve of the "
            "held-out scores, at the lowest threshold that reached this specificity. That threshold was not validated "
            "on other participants, so the result is optimistic. Its interval combines, in squares, the Wilson "
            "interval of the sensitivity with the change in sensitivity over the threshold's own interval."
        )
    return sentences


def _subgroup_methods(clinical: Clinical) -> list[str]:
    """Describe the tables by sex and by age."""
    ways = ["by sex"] if Part.SEX in clinical.subgroups else []
    if ages := [subgroup.name for subgroup in clinical.subgroups.get(Part.AGE, []) if subgroup.is_known]:
        ways.append(f"by age, in bands of as nearly equal size as possible ({', '.join(ages[:-1])} and {ages[-1]})")
    least = f"{LEAST_IN_GROUP} participants of each group" if clinical.classes else f"{LEAST_FOR_NUMBER} participants"
    sentences = [
        f"The held-out scores were also evaluated {' and '.join(ways)}, without refitting. A subgroup needed {least} "
        f"for its {clinical.run.metric.label} to be reported, and differences between subgroups were not "
        "tested."
    ]
    if not all(subgroup.is_known for subgroups in clinical.subgroups.values() for subgroup in subgroups):
        sentences.append("Participants with a missing value formed a subgroup of their own.")
    return sentences
