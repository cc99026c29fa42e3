"""The page of `check --out`: what the groups look like, and each recording's quality without the groups."""

from collections import Counter
from pathlib import Path

import numpy as np

from suite.analyses.overview import FAULTS, Look, cohort_likeness, frequencies
from suite.common.files import write_file
from suite.common.text_table import TextTable, decimals
from suite.datasets.findings import some
from suite.datasets.person import natural_key
from suite.datasets.survey import Survey
from suite.features.artefacts import MEASURED
from suite.figures.cohort import LIKENESS, lengths_figure, likeness_figure, recording_figure, spectra_figure
from suite.figures.picture import Picture, Pictures
from suite.reporting.html import render

MOST_DRAWN = 30  # recordings that stand out
_DECIMALS = {"seconds": 0, "mains": 1, "muscle": 2, "eyes": 1, "blinks": 1}


def _named(looks: list[Look]) -> dict[str, Look]:
    """Name each recording after its person, in the order of the ids. A file's path may give the group away."""
    counts = Counter(look.row["person"] for look in looks)
    named = {}
    for look in sorted(looks, key=lambda look: natural_key(look.row["person"])):
        person = look.row["person"]
        name = f"{person}, {Path(look.row['file']).name}" if counts[person] > 1 else person
        while name in named:
            name += " again"
        named[name] = look
    return named


def _quality(named: dict[str, Look]) -> TextTable:
    """Return the table with a row for each recording."""
    rows = []
    for name, look in named.items():
        row = look.row
        numbers = [decimals(row[key], places) for key, places in _DECIMALS.items()]
        channels = [some(row[fault], 4) for fault in FAULTS]
        reasons = [reason for reason in row["stands_out"] if not reason.endswith(FAULTS)]
        rows.append([name, *numbers, *channels, ", ".join(reasons)])
    header = ["Person", *(name.capitalize() for name in (*_DECIMALS, *FAULTS)), "Stands out by"]
    notes = [f"seconds: those that a study uses. mains: the hum above the spectrum around it, in dB. {MEASURED}"]
    return TextTable("Each recording", header, rows, notes)


def _standing_out(named: dict[str, Look], hz: np.ndarray) -> Pictures:
    """Draw the recordings that stand out, beginning with those that have the most reasons."""
    cohort = np.array([look.decibels for look in named.values()])
    odd = [name for name, look in named.items() if look.row["stands_out"]]
    pictures = Pictures()
    for name in sorted(odd, key=lambda name: -len(named[name].row["stands_out"]))[:MOST_DRAWN]:
        look = named[name]
        faulty = [channel for fault in FAULTS for channel in look.row[fault]]
        figure = recording_figure(look.trace(), faulty, hz, look.decibels, cohort)
        pictures[name] = Picture(figure, f"{name}: {some(look.row['stands_out'], 6)}.")
    return pictures


def _of_groups(survey: Survey, looks: list[Look]) -> Pictures:
    """Draw each group's spectra and lengths."""
    label_of = {person.id: label or "no group" for person, label in zip(survey.people, survey.labels, strict=True)}
    labels = np.array([label_of[look.row["person"]] for look in looks])
    groups = [name for name in dict.fromkeys([*(survey.classes or ()), *labels]) if name in labels]
    spectra = spectra_figure(frequencies(survey), np.array([look.decibels for look in looks]), labels, groups)
    lengths = lengths_figure(np.array([look.row["seconds"] for look in looks]), labels, groups)
    return {
        "spectra": Picture(spectra, "Each recording's median over channels and windows, and each group's. Unfiltered."),
        "lengths": Picture(lengths, "A point is a recording."),
    }


def write_cohort_page(survey: Survey, looks: list[Look], lines: list[str], path: Path) -> None:
    """Write the page of a cohort, which `lines` describe. A table of features has no `looks`."""
    named = _named(looks)
    pictures = _of_groups(survey, looks) if looks else Pictures()
    if survey.order and (len(looks) > 2 or survey.is_table):
        likeness, groups = cohort_likeness(survey, looks)
        caption = LIKENESS.format(order=survey.order, label=survey.target or "group")
        pictures["likeness"] = Picture(likeness_figure(likeness, groups, survey.target), caption)
    page = render(
        "cohort.html",
        name=survey.title,
        lines=lines,
        warnings=survey.findings.lines(blocking=True) + survey.findings.lines(blocking=False),
        pictures=pictures,
        tables=[_quality(named)] if looks else [],
        odd_count=sum(bool(look.row["stands_out"]) for look in looks),
        odd_pictures=_standing_out(named, frequencies(survey)),
    )
    write_file(path, page)
