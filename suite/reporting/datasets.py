"""The check of a dataset, and its draft, as text."""

from collections import Counter
from pathlib import Path
from typing import Any

from suite.common.places import Place
from suite.common.text_table import TextTable
from suite.datasets.catalog import survey_dataset
from suite.datasets.dataset import Dataset
from suite.datasets.drafting import Draft
from suite.datasets.survey import Survey
from suite.figures.notebook import Results
from suite.reporting.html import page_path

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


def cohort_lines(survey: Survey) -> list[str]:
    """Return the lines that describe a cohort: its people, its groups and its recordings."""
    summary = survey.summary()
    lines = [f"{summary['subjects']} people, {summary['recordings']} recordings"]
    if survey.is_table:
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
    if not survey.is_table:
        unit, channels = summary["unit"] or "an unknown unit", summary["channels"]
        lines.append(f"{len(channels)} channels at {summary['rate']:g} Hz, in {unit}: {' '.join(channels)}")
    unordered = "Nothing gives the order of recording, so no study will be tested for batches"
    lines.append(f"The order of recording is taken from {survey.order}" if survey.order else unordered)
    return [*lines, *summary["notes"]]


def checked(
    dataset: str | Path | Dataset, out: str | Path | None, data: Place, cache: Place, with_quality: bool = True
) -> tuple[Survey, dict[str, Any]]:
    """Survey a dataset, write its page if `out` is given, and return the survey with its summary."""
    path = page_path(out) if out else None
    survey = survey_dataset(dataset, data, cache)
    if not (path or with_quality):
        return survey, survey.summary()
    from suite.analyses.overview import overview  # A plain check need not load these libraries.

    looks = overview(survey)
    if path and survey.people:
        from suite.reporting.cohort import write_cohort_page

        write_cohort_page(survey, looks, cohort_lines(survey), path)
    return survey, survey.summary() | {"quality": [look.row for look in looks]}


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
        An .html file for each recording's quality, with the traces of those that stand out, each group's spectrum and
        lengths, and how alike people are in the order of recording.
    data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict
        The counts of ``subjects`` and ``recordings``, the ``classes``, the ``channels``, ``rate`` and ``unit``, the
        ``notes`` on how the data were read, the ``problems``, and the ``quality`` of each recording.

    Examples
    --------
    >>> import suite
    >>> suite.check_dataset("sim-theta")["problems"]
    []
    """
    return Results(checked(dataset, out, data, cache)[1])
