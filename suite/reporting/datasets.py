"""What was found in a cohort's folder, as text and as a page."""

from collections import Counter
from pathlib import Path
from typing import Any

from suite.common.files import write_file
from suite.common.places import Place
from suite.datasets.catalog import survey_dataset
from suite.datasets.checks.findings import some
from suite.datasets.drafting import Draft
from suite.datasets.survey import Survey
from suite.reporting.html import page_path, render
from suite.reporting.text_table import TextTable

PEOPLE_SHOWN = 2  # of each group
FILES_SHOWN = 3  # of each person


def draft_table(draft: Draft) -> TextTable:
    groups: dict[str, dict[str, list[str]]] = {}
    for person, own in draft.manifest.by_person().items():
        if files := list(dict.fromkeys(row.name for row in own if row.file)):
            groups.setdefault(" and ".join(sorted({row.group for row in own} - {""})) or "no group", {})[person] = files
    rows = []
    for group, people in list(groups.items())[:6]:
        for person, files in sorted(people.items(), key=lambda item: -len(item[1]))[:PEOPLE_SHOWN]:
            rows += [[file, person, group] for file in files[:FILES_SHOWN]]
    counts = ", ".join(f"{len(people)} {group}" for group, people in groups.items())
    recordings = sum(len(files) for people in groups.values() for files in people.values())
    notes = [f"People: {counts}, in {recordings} recordings. One person under two ids would be a leak, so check."]
    return TextTable("How some of the files are understood", ["File", "Person", "Group"], rows, notes)


def cohort_lines(survey: Survey) -> list[str]:
    found = survey.summary()
    lines = [f"{found['subjects']} people, {found['recordings']} recordings"]
    losses = {row["label"]: row for row in found["losses"]}
    if span := found.get("target_range"):
        lines.append(f"The target is {survey.target}, from {span[0]:g} to {span[1]:g}")
    if survey.predictors:
        kinds = (f"{p.name} ({', '.join(p.levels) or 'a number'})" for p in survey.predictors)
        lines.append(f"Predictors beside the EEG: {', '.join(kinds)}")
    for label, count in sorted(Counter(filter(None, survey.labels)).items()):
        line = f"{count} {label}{' (positive class)' if label == found['positive'] else ''}"
        if own := losses.get(label):
            line += (
                f": {own['seconds']:,.0f} s of EEG; {own['seconds_left_out']:,.0f} s left out, {own['breaks']} breaks, "
                f"{own['bad_channels']} channels marked bad, {own['interpolated_channels']} interpolated"
            )
        lines.append(line)
    unit, channels = found["unit"] or "an unknown unit", found["channels"]
    return [
        *lines,
        f"{len(channels)} channels at {found['rate']:g} Hz, in {unit}: {' '.join(channels)}",
        *found["notes"],
    ]


def write_cohort_page(survey: Survey, path: Path) -> None:
    from suite.analyses.overview import overview  # a check without a page loads no plotting
    from suite.figures.cohort import lengths_figure, spectra_figure
    from suite.figures.style import png

    found = overview(survey)
    labels = found.recordings.label.replace("", "no group").to_numpy()
    groups = [name for name in dict.fromkeys([*(survey.classes or ()), *labels]) if name in labels]
    pictures = {
        "spectra": (
            png(spectra_figure(found.hz, found.decibels, labels, groups)),
            "Each recording's median over channels and windows, and each group's median. Unfiltered.",
        ),
        "lengths": (
            png(lengths_figure(found.recordings.seconds.to_numpy(), labels, groups)),
            "A point is a recording.",
        ),
    }
    rows = [
        [r.file, r.person, r.label, f"{r.seconds:.0f}", some(r.why, 4)] for r in found.recordings.itertuples() if r.why
    ]
    note = f"{len(rows)} of {len(labels)}. Nobody is left out for this. Look at them, and decide without the labels."
    table = TextTable("Recordings that stand out", ["File", "Person", "Group", "Seconds", "Why"], rows, [note])
    warnings = survey.findings.lines(blocking=True) + survey.findings.lines(blocking=False)
    content = {"lines": cohort_lines(survey), "warnings": warnings, "pictures": pictures, "tables": [table]}
    write_file(path, render("cohort.html", name=survey.title, **content))


def checked(dataset: str | Path, out: str | Path | None, data: Place, cache: Place) -> Survey:
    path, survey = page_path(out) if out else None, survey_dataset(dataset, data, cache)
    if path and survey.people:
        write_cohort_page(survey, path)
    return survey


def check_dataset(
    dataset: str | Path, *, out: str | Path | None = None, data: Place = None, cache: Place = None
) -> dict[str, Any]:
    """Who and what was found, and each problem with its file.

    out: an .html file, for each group's spectrum, the lengths, and the recordings that stand out.
    """
    return checked(dataset, out, data, cache).summary()
