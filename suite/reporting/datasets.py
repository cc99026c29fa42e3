"""The check of a dataset, as text and as a page."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suite.common.files import write_file
from suite.common.places import Place
from suite.common.text_table import TextTable
from suite.datasets.catalog import survey_dataset
from suite.datasets.dataset import Dataset
from suite.datasets.drafting import Draft
from suite.datasets.findings import some
from suite.datasets.survey import Survey
from suite.figures.notebook import Results
from suite.figures.picture import Picture, Pictures
from suite.recordings.table_rows import TableRows
from suite.reporting.html import page_path, render

if TYPE_CHECKING:
    from suite.analyses.overview import Overview

PEOPLE_SHOWN = 2  # of each group
FILES_SHOWN = 3  # of each person


def draft_table(draft: Draft) -> TextTable:
    """Return a sample of a drafted manifest, so that the user can see how the files were understood."""
    groups: dict[str, dict[str, list[str]]] = {}
    for person, listed in draft.manifest.by_person().items():
        if files := list(dict.fromkeys(row.name for row in listed if row.file)):
            groups.setdefault(" and ".join(sorted({row.group for row in listed} - {""})) or "no group", {})[person] = (
                files
            )
    rows = []
    for group, people in list(groups.items())[:6]:
        for person, files in sorted(people.items(), key=lambda item: -len(item[1]))[:PEOPLE_SHOWN]:
            rows += [[file, person, group] for file in files[:FILES_SHOWN]]
    counts = ", ".join(f"{len(people)} {group}" for group, people in groups.items())
    recordings = sum(len(files) for people in groups.values() for files in people.values())
    notes = [f"People: {counts}, in {recordings} recordings. One person under two ids would be a leak, so check."]
    return TextTable("How some of the files are understood", ["File", "Person", "Group"], rows, notes)


def _is_table(survey: Survey) -> bool:
    return any(isinstance(recording, TableRows) for person in survey.people for recording in person.recordings)


def cohort_lines(survey: Survey) -> list[str]:
    """Return the lines that describe a cohort: its people, its groups and its recordings."""
    summary = survey.summary()
    lines = [f"{summary['subjects']} people, {summary['recordings']} recordings"]
    if _is_table(survey):
        lines = [f"{summary['subjects']} people, in a table of features"]
    losses = {row["label"]: row for row in summary["losses"]}
    if span := summary.get("target_range"):
        lines.append(f"The target is {survey.target}, from {span[0]:g} to {span[1]:g}")
    if survey.predictors:
        kinds = (f"{predictor.name} ({', '.join(predictor.levels) or 'a number'})" for predictor in survey.predictors)
        lines.append(f"Predictors beside the EEG: {', '.join(kinds)}")
    for label, count in sorted(Counter(filter(None, survey.labels)).items()):
        line = f"{count} {label}{' (positive class)' if label == summary['positive'] else ''}"
        if loss := losses.get(label):
            line += (
                f": {loss['seconds']:,.0f} s of EEG; {loss['seconds_left_out']:,.0f} s left out, "
                f"{loss['breaks']} breaks, {loss['bad_channels']} channels marked bad, "
                f"{loss['interpolated_channels']} interpolated"
            )
        lines.append(line)
    if not _is_table(survey):
        unit, channels = summary["unit"] or "an unknown unit", summary["channels"]
        lines.append(f"{len(channels)} channels at {summary['rate']:g} Hz, in {unit}: {' '.join(channels)}")
    unordered = "Nothing gives the order of recording, so no study will be tested for batches"
    lines.append(f"The order of recording is taken from {survey.order}" if survey.order else unordered)
    return [*lines, *summary["notes"]]


def _of_recordings(survey: Survey, measured: Overview) -> tuple[Pictures, TextTable]:
    """Return the figures of a cohort's spectra and lengths, and the table of the recordings that stand out."""
    from suite.figures.cohort import lengths_figure, spectra_figure

    labels = measured.recordings.label.replace("", "no group").to_numpy()
    groups = [name for name in dict.fromkeys([*(survey.classes or ()), *labels]) if name in labels]
    pictures = {
        "spectra": Picture(
            spectra_figure(measured.hz, measured.decibels, labels, groups),
            "Each recording's median over channels and windows, and each group's median. Unfiltered.",
        ),
        "lengths": Picture(
            lengths_figure(measured.recordings.seconds.to_numpy(), labels, groups),
            "A point is a recording.",
        ),
    }
    rows = [
        [row.file, row.person, row.label, f"{row.seconds:.0f}", some(row.why, 4)]
        for row in measured.recordings.itertuples()
        if row.why
    ]
    note = f"{len(rows)} of {len(labels)}. Nobody is left out for this. Look at them, and decide without the labels."
    return pictures, TextTable("Recordings that stand out", ["File", "Person", "Group", "Seconds", "Why"], rows, [note])


def write_cohort_page(survey: Survey, path: Path) -> None:
    """Write a page with what a cohort's recordings look like, and how alike its people are in their order."""
    from suite.analyses.overview import cohort_likeness, overview  # A check without a page need not load these.
    from suite.figures.cohort import LIKENESS, likeness_figure

    measured = None if _is_table(survey) else overview(survey)
    pictures = Pictures()
    tables = []
    if measured:
        pictures, standing_out = _of_recordings(survey, measured)
        tables.append(standing_out)
    likeness, groups = cohort_likeness(survey, measured)
    if survey.order and len(likeness["labels"]) > 2:
        caption = LIKENESS.format(order=survey.order, label=survey.target or "group")
        pictures["likeness"] = Picture(likeness_figure(likeness, groups, survey.target), caption)
    warnings = survey.findings.lines(blocking=True) + survey.findings.lines(blocking=False)
    content = {"lines": cohort_lines(survey), "warnings": warnings, "pictures": pictures, "tables": tables}
    write_file(path, render("cohort.html", name=survey.title, **content))


def checked(dataset: str | Path | Dataset, out: str | Path | None, data: Place, cache: Place) -> Survey:
    """Survey a dataset, write its page if `out` is given, and return the survey."""
    path, survey = page_path(out) if out else None, survey_dataset(dataset, data, cache)
    if path and survey.people:
        write_cohort_page(survey, path)
    return survey


def check_dataset(
    dataset: str | Path | Dataset, *, out: str | Path | None = None, data: Place = None, cache: Place = None
) -> dict[str, Any]:
    """Report who and what a dataset holds, and each problem with its file.

    Problems are returned and not raised, so this also works on a dataset that a study would refuse.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    out : path, optional
        An .html file for each group's spectrum, the recordings' lengths, the recordings that stand out, and how alike
        people are in the order of recording.
    data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict
        The counts of ``subjects`` and ``recordings``, the ``classes``, the ``channels``, ``rate`` and ``unit``, the
        ``notes`` on how the data were read, and the ``problems``.

    Examples
    --------
    >>> import suite
    >>> suite.check_dataset("sim-theta")["problems"]
    []
    """
    return Results(checked(dataset, out, data, cache).summary())
