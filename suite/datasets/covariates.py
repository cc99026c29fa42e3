"""What is known about each person besides their group, turned into numbers. A missing value is NaN."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import pandas as pd

from suite.common.delimited import is_number
from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.finding.tables import numbers_of, value_of
from suite.datasets.findings import Findings, some
from suite.datasets.headings import Topic, topic_of
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import find_columns, group_key, plain

MOST_LEVELS = 20  # the most categories that a column may have; a nuisance column's rarer ones count as one
_SEXES = {"male": "m", "man": "m", "boy": "m", "female": "f", "woman": "f", "girl": "f", "w": "f"}
_USUAL = {
    "age": ("age", "age_years"),
    "sex": ("sex", "gender"),
    "site": ("site", "centre", "center"),
    "date": (
        "start_time",
        "acq_time",
        "datetime",
        "recording_date",
        "recorded",
        "date",
        "eeg_date",
        "date_of_recording",
    ),
    "time": ("recording_time", "time", "time_of_day", "start_time"),
}
_AGE = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)\s*(?:y|yrs?|years?|(month|week|day)s?)?", re.I)
_IN_A_YEAR = {"": 1, "month": 12, "week": 365.25 / 7, "day": 365.25}
FAMILY = "keep_together"
ORDER = "order"

# The use of a column is a key of _USUAL, FAMILY, ORDER, or one of the card's keys together with the name that it lists.
Use = str | tuple[str, str]
Known = dict[Use, str]  # one person's cells, by their use


def usual_headings(name: str) -> tuple[str, ...]:
    """Return the headings that usually mean the same as `name`, such as 'sex' and 'gender'."""
    return tuple(heading for usual in _USUAL.values() if find_columns(usual, name) for heading in usual)


def is_target(name: str, card: Card) -> bool:
    """Return whether a column is the card's target, or holds the same thing under another heading."""
    same = (card.target, *usual_headings(card.target)) if card.target else ()
    return bool(find_columns(same, name)) or topic_of(name) == topic_of(card.target or "") == Topic.AGE


def heading_of(manifest: Manifest, name: str, key: str) -> str:
    """Return the heading of the column `name`, which the card gives under `key`, or raise a UserError."""
    header = manifest.headings
    if not manifest.table:
        raise UserError(f"'{key}' names a column of a table, and there is none. Add it, or remove the key.")
    if key != "target" and plain(name) == plain(manifest.group_column):
        raise UserError(f"'{name}' holds the groups, so it cannot be the card's '{key}' too.")
    synonyms = usual_headings(name) if key == "predictors" else ()
    if not (positions := find_columns(header, None, (name, *synonyms))):
        raise UserError(f"{manifest.table} has no column '{name}', which the card names. {suggest(name, header)}")
    return header[positions[0]]


def used_columns(manifest: Manifest, card: Card, known: Sequence[str] = ()) -> dict[Use, str]:
    """Return the heading of each column that a study uses, keyed by its use.

    Age, sex, site, date and time are found by their usual headings, unless they are the target. The card names other
    columns. The nuisance entry also sees the `known` ones, and age, sex and site in other forms, as in 'age_months'.
    """
    header, used = manifest.headings, dict[Use, str]()
    for meaning, usual in _USUAL.items():
        positions = find_columns(header, None, usual)
        if positions and not is_target(header[positions[0]], card):
            used[meaning] = header[positions[0]]
    alone = {FAMILY: (card.keep_together,), ORDER: (card.order_column,)}
    for key, names in {"nuisance": card.nuisance, "predictors": card.predictors, **alone}.items():
        for name in filter(None, names):
            if is_target(name, card):
                cure = f"Remove it from the card's '{key}'."
                raise UserError(f"'{name}' would give away the target, '{card.target}'. {cure}")
            used[key if key in alone else (key, name)] = heading_of(manifest, name, key)
    taken = {heading for use, heading in used.items() if use in _USUAL or use[0] == "nuisance"}
    for heading in (heading for heading in header if heading not in taken and not is_target(heading, card)):
        cells = set(cells_of(manifest.rows, heading))
        is_usable = len(cells) <= MOST_LEVELS or all(map(is_number, cells))
        if is_usable and (heading in known or topic_of(heading) in (Topic.AGE, Topic.SEX, Topic.SITE)):
            used["nuisance", heading] = heading
    return used


def predictor_headings(used: dict[Use, str], card: Card) -> list[str]:
    """Return the sorted headings of the card's `predictors`, given the result of `used_columns`."""
    return sorted({used["predictors", name] for name in card.predictors if ("predictors", name) in used})


def cells_of(rows: list[ManifestRow], heading: str) -> list[str]:
    """Return the different cells that one person's rows have under a heading, without the missing ones."""
    return list(dict.fromkeys(filter(None, (value_of(row.columns.get(heading, "")) for row in rows))))


def number_in(cell: str, heading: str) -> float:
    """Read a number, which may have a decimal comma, or a unit if it is an age. Anything else is NaN."""
    if not is_number(cell):
        return _age(cell) if usual_headings(heading) == _USUAL["age"] else math.nan
    number = float(cell.replace(",", ".").replace("\u2212", "-"))
    return number if math.isfinite(number) else math.nan


def level_in(cell: str, heading: str) -> str:
    """Return the key of a category, which is the same for all its spellings, such as 'F' and 'female'."""
    key = group_key(cell)
    return _SEXES.get(key, key) if usual_headings(heading) == _USUAL["sex"] else key


def known_of(rows: list[ManifestRow], used: dict[Use, str]) -> Known:
    """Return one person's cell for each use, taken from the first of their rows that has it."""
    return {use: next(iter(cells_of(rows, heading)), "") for use, heading in used.items()}


def _age(text: str) -> float:
    """Read an age in years. It may be followed by a unit, such as 'y' or 'months'. Anything else is NaN."""
    match = _AGE.fullmatch(unicodedata.normalize("NFKC", text))
    return float(match[1].replace(",", ".")) / _IN_A_YEAR[(match[2] or "").lower()] if match else math.nan


def covariates(listed: list[Known], findings: Findings) -> list[dict[str, float]]:
    """Return each person's age as a number, and their sex and site as columns of 0 and 1.

    The first sex and the first site in alphabetical order get no column.
    """
    columns: dict[str, list[float]] = {}
    ages = [person.get("age", "") for person in listed]
    if unread := [text for text in ages if text and math.isnan(_age(text))]:
        findings.notes.append(f"These ages are no numbers, and count as missing: {some(unread)}.")
    if not all(math.isnan(_age(text)) for text in ages):
        columns["age"] = list(map(_age, ages))
    for name in ("sex", "site"):
        values = [plain(person.get(name, "")) for person in listed]
        values = [_SEXES.get(value, value) for value in values] if name == "sex" else values
        for level in sorted(set(values) - {""})[1:]:
            columns[f"{name}={level}"] = [float(value == level) if value else math.nan for value in values]
    return _by_person(columns, len(listed))


def _by_person(columns: dict[str, list[float]], count: int) -> list[dict[str, float]]:
    """Turn columns of numbers into a dictionary for each person."""
    return [{name: column[i] for name, column in columns.items()} for i in range(count)]


def moments_in(texts: list[str], findings: Findings) -> list[datetime | None]:
    """Read a column of dates as day first or as month first, whichever makes more of them valid."""
    readings = []
    for template in ("{2}-{1}-{0}", "{2}-{0}-{1}"):

        def iso(match: re.Match[str], template: str = template) -> str:
            return template.format(match[1], match[2], match[3] if len(match[3]) == 4 else f"20{match[3]}")

        spelled = [re.sub(r"^(\d\d?)[-./](\d\d?)[-./](\d{4}|\d\d)\b", iso, text) for text in texts]
        dated = [text if re.match(r"\d{4}[-./]\d\d?[-./]\d", text) else None for text in spelled]
        strict = [text if text and int(re.split(r"\D", text)[1]) <= 12 else None for text in dated]
        readings.append(pd.to_datetime(pd.Series(strict), errors="coerce", format="mixed", utc=True))
    day_first, month_first = readings
    if day_first.count() == month_first.count() and not day_first.equals(month_first):
        findings.notes.append("The table's dates could be day first or month first, and are read day first.")
    best = max(readings, key=lambda reading: reading.count())
    if unread := [text for text, moment in zip(texts, best, strict=True) if text and pd.isna(moment)]:
        findings.notes.append(f"These dates cannot be read, and count as missing: {some(unread, 4)}.")
    return [None if pd.isna(moment) else moment.tz_localize(None).to_pydatetime() for moment in best]


def _hour(text: str) -> float:
    """Return the time of day in a text, in hours since midnight, or NaN if it has none."""
    match = re.search(r"(\d\d?):(\d\d)(?::[\d.]+)?\s*([ap]m)?", text.lower())
    if not match:
        return math.nan
    hour = int(match[1]) % 12 + (12 if match[3] == "pm" else 0) if match[3] else int(match[1])
    return hour + int(match[2]) / 60


def _when(listed: list[Known], starts: list[datetime | None], findings: Findings) -> dict[str, list[float]]:
    """Return the day and the time of day at which each person was recorded, with days counted from the earliest.

    Both come from the table, or else from the `starts` in the headers.
    """
    dates, times = ([person.get(key, "") for person in listed] for key in ("date", "time"))
    stated = moments_in(dates, findings) if any(dates) else [None] * len(dates)
    moments = stated if any(stated) else starts
    hours = [_hour(f"{time} {date}") for date, time in zip(dates, times, strict=True)]
    if all(map(math.isnan, hours)):
        hours = [start.hour + start.minute / 60 if start else math.nan for start in starts]
    days = [float(moment.toordinal()) if moment else math.nan for moment in moments]
    first = min((day for day in days if not math.isnan(day)), default=0)
    return {"date of recording": [day - first for day in days], "time of day": hours}


def moments_of(listed: list[Known], starts: list[datetime | None]) -> list[datetime | None]:
    """Return when each person was recorded, from the table, or else from the `starts` in the headers."""
    dates = moments_in([person.get("date", "") for person in listed], Findings())
    if not any(dates):
        return starts
    hours = [_hour(person.get("time", "")) for person in listed]
    return [
        date.replace(hour=0, minute=0) + timedelta(hours=hour) if date and not math.isnan(hour) else date
        for date, hour in zip(dates, hours, strict=True)
    ]


def _as_numbers(name: str, values: list[str]) -> dict[str, list[float]]:
    """Return a column of numbers as it is, and a column of categories as columns of 0 and 1."""
    if all(is_number(value) for value in values if value):
        return {name: numbers_of(values).tolist()}
    spelled = {group_key(value): value for value in reversed(values) if value}
    levels = [level for level, _ in Counter(group_key(value) for value in values if value).most_common(MOST_LEVELS)]
    return {
        f"{name}={spelled[level]}": [float(group_key(value) == level) if value else math.nan for value in values]
        for level in (levels[1:] if len(levels) == 2 else levels)
    }


def circumstances(
    listed: list[Known], starts: list[datetime | None], measured: Mapping[str, list[float]], findings: Findings
) -> list[dict[str, float]]:
    """Return each person's date and time of day, what is `measured` of their data, and the `nuisance` columns.

    All are numbers. A column that is the same for everybody is left out.
    """
    columns = _when(listed, starts, findings) | dict(measured)
    for key, name in sorted({use for person in listed for use in person if isinstance(use, tuple)}):
        if key == "nuisance":
            columns |= _as_numbers(name, [person.get((key, name), "") for person in listed])
    varying = {name: column for name, column in columns.items() if len(set(map(repr, column))) > 1}
    return _by_person(varying, len(listed))


def families(listed: list[Known], ids: list[str], column: str, findings: Findings) -> list[str]:
    """Return each person's family from the `keep_together` column. A person without one is a family alone."""
    values = [plain(person.get(FAMILY, "")) for person in listed]
    if not any(values):
        message = f"'keep_together' needs a table with the column '{column}' filled in. Add one, or remove the key."
        findings.add("families", "", message)
    elif alone := [person for person, value in zip(ids, values, strict=True) if not value]:
        findings.notes.append(f"With no '{column}', and so each on their own: {some(alone)}.")
    return [value or f"only {person}" for person, value in zip(ids, values, strict=True)]
