"""What clinical reviewers ask for: sensitivity at a specificity, scores by sex and age, and a learning curve.

Everything here is read from the store. `lead` is the row of an entry that was scored on held-out people.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from suite.analyses.entries import run_of
from suite.analyses.learning_curve.analysis import stored_curve, why_no_curve
from suite.analyses.subgroups import Subgroup, by_age, by_sex, stored_columns
from suite.common.errors import UserError
from suite.evaluation.operating_points import (
    Estimate,
    at_own_threshold,
    at_specificity,
    controls_needed,
    threshold_is_extreme,
)
from suite.evaluation.subgroups import LEAST_FOR_NUMBER, LEAST_IN_GROUP, subgroup_scores
from suite.figures.clinical import subgroups_figure
from suite.reporting.html import Picture, Pictures
from suite.reporting.learning_curve import curve_methods, curve_part, estimate_text
from suite.reporting.text_table import TextTable, interval, marked
from suite.tracking.questions import NAMES, fate_of_unscored, heading, target_of
from suite.tracking.reader import Predictions, read_json, read_predictions
from suite.tracking.store import Store

NO_VALUE = "n/a"
_NAMES = NAMES | {"recall": "sensitivity", "specificity": "specificity"}


class Part(StrEnum):
    """A part of the clinical results. Its value is its heading."""

    SENSITIVITY = "Sensitivity and specificity"
    SEX = "Scores by sex"
    AGE = "Scores by age"
    LEARNING_CURVE = "Learning curve"


_SUBGROUPS = {Part.SEX: ("sex", by_sex), Part.AGE: ("age", by_age)}


@dataclass
class _Stored:
    """What the store holds for the parts of one entry."""

    lead: Any
    predicted: Predictions
    classes: list[str]
    subgroups: dict[Part, list[Subgroup]]
    curve: dict[str, Any] | None
    gaps: dict[Part, str]

    @property
    def positives(self) -> list[int]:
        """The groups that are each told from the rest. Of two groups, that is the positive one."""
        return [1] if len(self.classes) == 2 else list(range(len(self.classes)))

    def controls_of(self, group: int) -> int:
        """Count the people outside a group."""
        return int((self.predicted.labels != group).sum())

    def resolves(self, specificity: float) -> bool:
        """Say whether any group has enough controls for a sensitivity at this specificity."""
        return any(self.controls_of(group) >= controls_needed(specificity) for group in self.positives)

    def table(self, title: str, header: list[str], rows: list[list[str]], notes: list[str]) -> TextTable:
        """Return a table whose title names the entry, and says if the data are simulated."""
        return TextTable(marked(f"{title}: {self.lead.entry}", self.lead.simulated), header, rows, notes)


def check_specificity(specificity: float) -> None:
    """Refuse a specificity that is not between 0 and 1."""
    if not 0 < specificity < 1:
        raise UserError(f"--specificity is {specificity:g}. Give a number above 0 and below 1, such as 0.9.")


def _read(store: Store, lead: Any) -> _Stored:
    """Read what the parts need, and find out which of them are absent."""
    predicted, gaps, subgroups = read_predictions(store, lead.run_id), {}, {}
    if lead.target:
        gaps[Part.SENSITIVITY] = (
            f"There is no sensitivity or specificity, since {lead.target} is a number. "
            "To get them, cut it into two groups with the card's 'label_cutoff'."
        )
    columns = stored_columns(store, lead, predicted.people.tolist())
    for part, (word, divide) in _SUBGROUPS.items():
        divided, absent = divide(columns or {}), f"There are no scores by {word}, since"
        known = [subgroup.name for subgroup in divided if subgroup.is_known]
        if len(known) > 1:
            subgroups[part] = divided
        elif known:
            gaps[part] = f"{absent} everybody whose {word} is known has the same ({known[0]}). Report that as a limit."
        else:
            gaps[part] = (
                f"{absent} the study stored nobody's {word}. Give the dataset's table a column '{word}' if it lacks "
                "one, and run the study again, with another seed if the data are unchanged."
            )
    if not (curve := stored_curve(run_of(store, lead))):
        gaps[Part.LEARNING_CURVE] = why_no_curve(run_of(store, lead)) or (
            "No learning curve has been computed. 'eeg-suite report --export FOLDER' computes it, and needs the data "
            "as the study had them."
        )
    return _Stored(lead, predicted, read_json(store, lead.run_id, "dataset.json")["classes"], subgroups, curve, gaps)


def _share_text(estimate: Estimate | None) -> str:
    return interval(*estimate) if estimate else NO_VALUE


def _repeat_notes(lead: Any) -> list[str]:
    return [f"Each value is the mean over {lead.repeats} repeats."] if lead.repeats > 1 else []


def _at_specificity(stored: _Stored, specificity: float) -> TextTable:
    """Return the table of each group's sensitivity at the chosen specificity."""
    lead, (labels, scores, _, families), count = stored.lead, stored.predicted, len(stored.classes)
    known, needed, rows, notes = np.nan_to_num(scores, nan=1 / count), controls_needed(specificity), [], []
    for group in stored.positives:
        name, controls = stored.classes[group], stored.controls_of(group)
        cells = [NO_VALUE] * 3
        if controls < needed:
            notes.append(
                f"A specificity of {specificity:g} cannot be told from 1 with the {controls} people outside {name}. "
                f"That takes {needed}. Choose a lower specificity."
            )
        else:
            of_group = known if count == 2 else known[..., group]
            point = at_specificity(labels == group, of_group, specificity, families, bool(lead.tested_on))
            cells = [interval(*point.sensitivity), f"{point.specificity:.2f}", f"{point.threshold:.3g}"]
            if threshold_is_extreme(controls, specificity):
                notes.append(
                    f"The {controls} people outside {name} are too few for a lower limit, so it is given as 0."
                )
        rows.append([name, str(len(labels) - controls), str(controls), *cells])
    if stored.resolves(specificity):
        notes.append(
            "A score above the threshold is called positive. The threshold was read off these same held-out scores, so "
            "the result is optimistic: on new people, expect a lower specificity. The 95% interval allows for the "
            "threshold's uncertainty."
        )
        if lead.unscored:
            notes.append(f"People without a score ({lead.unscored}) are given {1 / count:.2g}, as in the ROC curve.")
        notes += _repeat_notes(lead)
    header = ["Group", "People", "Others", "Sensitivity", "Specificity reached", "Threshold"]
    return stored.table(f"Sensitivity at a specificity of {specificity:g}", header, rows, notes)


def _at_own_threshold(stored: _Stored) -> TextTable:
    """Return the table of the model's own decisions, with a column for each group that is told from the rest."""
    lead, (labels, scores, _, families) = stored.lead, stored.predicted
    points = [at_own_threshold(labels, scores, group, families, bool(lead.tested_on)) for group in stored.positives]
    columns = [
        [f"{count:.{int(lead.repeats > 1)}f}" for count in point[:4]]
        + [_share_text(share) for share in (point.sensitivity, point.specificity, point.ppv, point.npv)]
        for point in points
    ]
    measures = ["True positives", "False negatives", "True negatives", "False positives", "Sensitivity", "Specificity"]
    measures += ["Positive predictive value", "Negative predictive value"]
    names = [stored.classes[group] for group in stored.positives]
    shares = ", ".join(f"{np.mean(labels == group):.0%} {stored.classes[group]}" for group in stored.positives)
    notes = [
        f"A score above 0.5 is called {names[0]}."
        if len(names) == 1
        else "A person is put in the group with the highest score. Each group is set against the rest.",
        f"Intervals are 95%. The predictive values hold only where the groups are as common as here ({shares}).",
        *([f"People without a score ({lead.unscored}) {fate_of_unscored(lead)}."] if lead.unscored else []),
        *_repeat_notes(lead),
    ]
    rows = [list(row) for row in zip(measures, *columns, strict=True)]
    return stored.table("At the model's own threshold", ["Measure", *names], rows, notes)


def _why_no_score(stored: _Stored, name: str, sizes: list[int]) -> str:
    """Say why a subgroup with these numbers of people in each group lacks a score."""
    if not stored.classes:
        return f"{name}: too few people for a score, which takes {LEAST_FOR_NUMBER}."
    if absent := [group for group, size in zip(stored.classes, sizes, strict=True) if not size]:
        return f"{name}: nobody is in the group {' or '.join(absent)}, so there is no balanced accuracy or AUC."
    return f"{name}: too few people for a balanced accuracy or AUC, which take {LEAST_IN_GROUP} in each group."


def _subgroup_part(stored: _Stored, part: Part) -> tuple[list[TextTable], Pictures]:
    """Return the table and the figure of the scores by sex, or by age."""
    lead, (labels, scores, _, families), word = stored.lead, stored.predicted, _SUBGROUPS[part][0]
    target, rows, notes, drawn = target_of(lead), [], [], []
    metrics = [target.score, target.ranking, *(["recall", "specificity"] if len(stored.classes) == 2 else [])]
    for name, members, _ in [Subgroup("Everybody", np.arange(len(labels))), *stored.subgroups[part]]:
        sizes = [int((labels[members] == group).sum()) for group in range(len(stored.classes))]
        measured = subgroup_scores(labels, scores, members, families, bool(lead.tested_on))
        cells = [estimate_text(metric, *measured[metric]) if metric in measured else NO_VALUE for metric in metrics]
        rows.append([name, str(len(members)), *map(str, sizes), *cells])
        if target.score in measured:
            drawn.append((f"{name} ({len(members)})", measured[target.score]))
        else:
            notes.append(_why_no_score(stored, name, sizes))
    notes.append(
        "The models were not fitted anew for a subgroup. Intervals are 95%. Where they overlap, that does not show "
        "that the model does equally well."
    )
    if lead.target:
        notes.append(f"Pearson's r is lower in a subgroup in which {lead.target} varies less.")
    header = [heading(word), "People", *stored.classes, *(heading(_NAMES[metric]) for metric in metrics)]
    table, pictures = stored.table(part.value, header, rows, notes + _repeat_notes(lead)), Pictures()
    if len(drawn) > 2:
        chance = None if lead.target else 1 / lead.groups
        axis = heading(NAMES[target.score]) + (f" in {lead.target}" if lead.target else "")
        caption = f"The score of {lead.entry} by {word}, with 95% intervals. The numbers of people are in brackets."
        caption += "" if chance is None else " The dotted line is chance."
        pictures[f"by-{word}"] = Picture(subgroups_figure(drawn, heading(word), axis, chance, lead.simulated), caption)
    return [table], pictures


def clinical_parts(store: Store, lead: Any, specificity: float = 0.9) -> dict[str, tuple[list[TextTable], Pictures]]:
    """Return the tables and the figures of each part that applies to an entry, by the part's heading."""
    check_specificity(specificity)
    stored, parts = _read(store, lead), dict[str, tuple[list[TextTable], Pictures]]()
    if stored.classes:
        parts[Part.SENSITIVITY.value] = [_at_specificity(stored, specificity), _at_own_threshold(stored)], {}
    parts |= {part.value: _subgroup_part(stored, part) for part in stored.subgroups}
    if stored.curve:
        parts[Part.LEARNING_CURVE.value] = curve_part(stored.curve, lead)
    return parts


def clinical_gaps(store: Store, lead: Any) -> dict[Part, str]:
    """Say for each part that an entry lacks why that is so, and what to do."""
    return _read(store, lead).gaps


def _sensitivity_methods(stored: _Stored, specificity: float) -> list[str]:
    """Describe the two tables of sensitivity and specificity."""
    is_several = len(stored.classes) > 2
    rule = (
        "for each group against the rest, with each participant assigned to the group with the highest score"
        if is_several
        else "at a threshold of 0.5"
    )
    widened = "" if stored.lead.tested_on else " widened for cross-validation"
    sentences = [
        f"Sensitivity, specificity and predictive values were computed {rule}, with 95% Wilson intervals{widened}; "
        "the predictive values reflect the prevalence in this sample."
    ]
    if stored.resolves(specificity):
        sentences.append(
            f"Sensitivity at a specificity of {100 * specificity:g}% was read from the ROC curve of the held-out "
            "scores, at the lowest threshold that reached this specificity. That threshold was not validated on "
            "other participants, so the result is optimistic. Its interval combines, in squares, the Wilson interval "
            "of the sensitivity with the change in sensitivity over the threshold's own interval."
        )
    return sentences


def _subgroup_methods(stored: _Stored) -> list[str]:
    """Describe the tables by sex and by age."""
    ways = ["by sex"] if Part.SEX in stored.subgroups else []
    if ages := [subgroup.name for subgroup in stored.subgroups.get(Part.AGE, []) if subgroup.is_known]:
        ways.append(f"by age, in bands of as nearly equal size as possible ({', '.join(ages[:-1])} and {ages[-1]})")
    least = f"{LEAST_IN_GROUP} participants of each group" if stored.classes else f"{LEAST_FOR_NUMBER} participants"
    sentences = [
        f"The held-out scores were also evaluated {' and '.join(ways)}, without refitting. A subgroup needed {least} "
        f"for its {NAMES[target_of(stored.lead).score]} to be reported, and differences between subgroups were not "
        "tested."
    ]
    if not all(subgroup.is_known for subgroups in stored.subgroups.values() for subgroup in subgroups):
        sentences.append("Participants with a missing value formed a subgroup of their own.")
    return sentences


def clinical_methods(store: Store, lead: Any, specificity: float = 0.9) -> str:
    """Describe the parts that `clinical_parts` returns, in sentences for a manuscript's methods."""
    check_specificity(specificity)
    stored = _read(store, lead)
    sentences = _sensitivity_methods(stored, specificity) if stored.classes else []
    sentences += _subgroup_methods(stored) if stored.subgroups else []
    return " ".join(sentences + ([curve_methods(stored.curve, lead)] if stored.curve else []))
