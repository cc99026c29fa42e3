"""Each person's label in a dataset whose card names a column of numbers as its `target`."""

from collections.abc import Mapping
from pathlib import PurePosixPath

import numpy as np

from suite.common.errors import UserError
from suite.common.prose import counted
from suite.datasets.card import Card
from suite.datasets.covariates import cells_of, heading_of, number_in
from suite.datasets.finding.tables import thousands_doubt
from suite.datasets.findings import Findings, some
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import session_of
from suite.datasets.person import LEAST_PEOPLE


def _several_values_message(rows: list[ManifestRow], heading: str, cells: list[str]) -> str:
    """Return the cause and the cure for a person with several values of the target."""
    sessions = sorted({session_of(PurePosixPath(row.name)) or "" for row in rows} - {""})
    cure = f'Choose one session in dataset.yaml, as in session: "{sessions[0]}"' if sessions[1:] else "Keep one"
    return f"one person has several values of '{heading}': {some(cells)}. {cure}, or list the person under 'exclude'."


def number_of_each(manifest: Manifest, card: Card, findings: Findings) -> dict[str, float]:
    """Return each person's value of the target, which is NaN if a problem was found with it.

    People without a value are omitted if the card has `unlabelled: exclude`.
    """
    people = manifest.by_person()
    try:
        heading = heading_of(manifest, card.target or "", "target")
    except UserError as error:
        findings.add("target", "", error)
        return dict.fromkeys(people, np.nan)
    numbers, left_out = {}, []
    for person, rows in people.items():
        cells, files = cells_of(rows, heading), some((row.name for row in rows if row.file), 3)
        values = {number_in(cell, heading) for cell in cells}
        numbers[person] = np.nan
        if not files:  # That is reported as a missing recording.
            continue
        if not person:
            findings.add("unlabelled", files, "it belongs to nobody. Give it a person, or list it under 'exclude'.")
        elif unread := [cell for cell in cells if np.isnan(number_in(cell, heading))]:
            cure = "Write a plain number, or leave the cell empty. If the column holds groups, it is a 'label_column'."
            findings.add("target", f"{person} ('{unread[0]}')", f"the '{heading}' is no number. {cure}")
        elif len(values) > 1:
            findings.add("labelled_twice", files, _several_values_message(rows, heading, cells))
        elif values:
            numbers[person] = values.pop()
        elif card.unlabelled == "exclude":
            left_out.append(person)
            del numbers[person]
        else:
            cure = "To leave out all who have none, write 'unlabelled: exclude' in dataset.yaml."
            findings.add("unlabelled", files, f"it has no '{heading}'. Fill it in, in the table. {cure}")
    if left_out:
        findings.leave_out(
            f"Without '{heading}', and left out by the card ({len(left_out)}): {some(left_out, 30)}.",
            f"{counted(len(set(left_out)), 'person', 'people')} without a value of {heading}",
        )
    if doubt := thousands_doubt(cells_of(manifest.rows, heading), heading):
        findings.add("target", "", doubt)
    _check_spread(list(numbers.values()), heading, findings)
    return numbers


def _check_spread(values: list[float], heading: str, findings: Findings) -> None:
    """Check that enough people have the target, and that enough of them differ in it."""
    if len(values) < 2 * LEAST_PEOPLE:
        message = f"Too few people for the folds: {len(values)} have '{heading}', and {2 * LEAST_PEOPLE} are needed."
        findings.add("too_few", "", f"{message} Add more.")
    elif not np.isnan(values).any():
        distinct, counts = np.unique(values, return_counts=True)
        if (others := len(values) - counts.max()) < LEAST_PEOPLE:
            who = f"all but {others} people, where {LEAST_PEOPLE} must differ" if others else "everybody"
            message = f"'{heading}' is {distinct[counts.argmax()]:g} for {who}, so there is nothing to predict."
            findings.add("target", "", f"{message} Name another column as 'target'.")


def halves(numbers: Mapping[str, float], name: str) -> dict[str, str]:
    """Divide the people into a low and a high half by their number, keeping ties together.

    The checks compare these halves as they compare groups. A person whose number is NaN is in neither.
    """
    known = np.array([value for value in numbers.values() if not np.isnan(value)])
    cut = min(np.unique(known), key=lambda value: abs(np.mean(known >= value) - 0.5), default=0)
    return {
        person: "" if np.isnan(value) else f"{'high' if value >= cut else 'low'} {name}"
        for person, value in numbers.items()
    }
