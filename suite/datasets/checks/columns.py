"""Checks on what a table says of the people: codes for missing values, and columns that go with the label."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from suite.datasets.association import NEARLY, cramers_v, is_copy, recall, separation
from suite.datasets.card import Card
from suite.datasets.covariates import level_in
from suite.datasets.finding.missing import codes_in, on_codes
from suite.datasets.finding.tables import numbers_of
from suite.datasets.findings import Findings, some
from suite.datasets.headings import Topic, topic_of
from suite.datasets.manifest import Manifest
from suite.datasets.names import find_columns, group_key
from suite.datasets.person import Person, Predictor

STRONG = 0.4  # Cramér's V from which a site is worth a warning
_NO_COVARIATES = (Topic.SERIAL, Topic.SESSION, Topic.EPOCH, Topic.TASK)


def without_missing_codes(manifest: Manifest, card: Card, findings: Findings) -> Manifest:
    """Empty the cells that hold a code such as 999, in the columns of measurements that a study may use."""
    needed = [card.target or "", *card.predictors]
    rows = manifest.rows
    for heading in manifest.headings:
        is_used = find_columns([*needed, *card.nuisance], heading) or topic_of(heading) in (Topic.AGE, Topic.BACKGROUND)
        numbers = numbers_of([row.columns.get(heading, "") for row in rows] if is_used and heading else [])
        if codes := codes_in(numbers, card.codes):
            is_code = np.isin(numbers, codes)
            rows = [
                replace(row, columns=row.columns | {heading: ""}) if blank else row
                for row, blank in zip(rows, is_code, strict=True)
            ]
            if card.codes is None:
                is_blocking = bool(find_columns(needed, heading)) and card.unlabelled == "refuse"
                findings.add("missing_code", f"'{heading}'", on_codes(codes), is_blocking)
    return replace(manifest, rows=rows)


def check_predictors(
    people: Sequence[Person],
    predictors: Sequence[Predictor],
    labels: Sequence[object],
    groups: Sequence[str],
    findings: Findings,
) -> None:
    """Refuse a predictor that copies the label, and warn of one that nearly gives it."""
    for name in (predictor.name for predictor in predictors):
        cells = [level_in(person.columns[name], name) for person in people]
        values = pd.DataFrame([person.predictors for person in people])
        own = values[[column for column in values if str(column).partition("=")[0] == name or column == name]]
        by_category = recall(cells, groups)
        if is_copy(own.to_numpy(), labels).any() or (by_category == 1 and list(labels) == list(groups)):
            message = (
                f"The predictor '{name}' follows the label exactly, and gives it away. Remove it from 'predictors'."
            )
            findings.add("predictors", "", message)
        elif max(by_category, separation(own, groups).max()) >= NEARLY:
            message = f"The predictor '{name}' alone nearly gives the label. Remove it if the diagnosis rests on it."
            findings.add("predictors", "", message, blocking=False)


def check_sites(people: Sequence[Person], groups: Sequence[str], target: str, findings: Findings) -> None:
    """Warn if the label goes with the site, which a pipeline may then recognise in its place."""
    headings = people[0].columns if people else ()
    for heading in (heading for heading in headings if topic_of(heading) == Topic.SITE and heading != target):
        if cramers_v([group_key(person.columns[heading]) for person in people], groups) >= STRONG:
            message = (
                f"{target or 'The group'} goes with '{heading}', so a pipeline may score by recognising the site. "
                f"Test it with each site left out: eeg-suite run --split {heading}"
            )
            findings.add("sites", "", message, blocking=False)


def note_unused(headings: Sequence[str], used: Iterable[str], card: Card, findings: Findings) -> None:
    """Name the columns of a participants table that no entry sees."""
    seen = {*used, *(headings[position] for position in find_columns(headings, card.target))}
    if unused := [f"'{own}'" for own in headings if own not in seen and topic_of(own) not in _NO_COVARIATES]:
        findings.notes.append(f"Unused columns: {some(unused, 12)}. The nuisance entry sees those under 'nuisance'.")
