"""What is known about each person besides their group, as numbers. What is missing is NaN."""

import math
import re
import unicodedata
from collections import Counter
from datetime import datetime

import pandas as pd

from suite.common.delimited import is_number
from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.finding.tables import value_of
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import find_columns, group_key, plain
from suite.recordings.facts import Facts

MOST_LEVELS = 20  # of a column of names; the rarer ones count as one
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
_AGE_HEADING = re.compile(r"age(at(recording|eeg|scan|visit|baseline))?(in)?(y|yrs?|years?|m|mo|months?|weeks?|days?)?")
FAMILY = "keep_together"  # one use of a column
NUISANCE, PREDICTORS = "nuisance: ", "predictors: "  # how some others begin

Known = dict[str, str]  # one person's cells, by their use


def usual_headings(name: str) -> tuple[str, ...]:
    """Return the headings under which tables hold the same thing, as they hold sex under gender."""
    return tuple(heading for usual in _USUAL.values() if find_columns(usual, name) for heading in usual)


def _is_age(name: str) -> bool:
    return bool(_AGE_HEADING.fullmatch(re.sub(r"\W", "", plain(name))))


def _is_target(name: str, card: Card) -> bool:
    """Whether it is the target's column, or holds the same under another of its usual headings."""
    same = (card.target, *usual_headings(card.target)) if card.target else ()
    return bool(find_columns(same, name)) or (_is_age(name) and _is_age(card.target or ""))


def heading_of(manifest: Manifest, name: str, key: str) -> str:
    """Find the column that one of the card's keys names."""
    header = manifest.headings
    if not manifest.table:
        raise UserError(f"'{key}' names a column of a table, and there is none. Add it, or remove the key.")
    if key != "target" and plain(name) == plain(manifest.group_column):
        raise UserError(f"'{name}' holds the groups, so it cannot be the card's '{key}' too.")
    synonyms = usual_headings(name) if key == "predictors" else ()
    if not (found := find_columns(header, None, (name, *synonyms))):
        raise UserError(f"{manifest.table} has no column '{name}', which the card names. {suggest(name, header)}")
    return header[found[0]]


def used_columns(manifest: Manifest, card: Card) -> dict[str, str]:
    """Return the heading of each column that a study uses, by its use."""
    header = manifest.headings
    used = {use: header[found[0]] for use, usual in _USUAL.items() if (found := find_columns(header, None, usual))}
    used = {use: heading for use, heading in used.items() if not _is_target(heading, card)}
    named: dict[str, str | None] = {NUISANCE + name: name for name in card.nuisance}
    named |= {PREDICTORS + name: name for name in card.predictors} | {FAMILY: card.keep_together}
    for use, name in ((use, name) for use, name in named.items() if name):
        key = use.split(":")[0]
        if _is_target(name, card):
            raise UserError(f"'{name}' would give away the target, '{card.target}'. Remove it from the card's '{key}'.")
        used[use] = heading_of(manifest, name, key)
    return used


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
    """Spell a category so that its other spellings equal it."""
    key = group_key(cell)
    return _SEXES.get(key, key) if usual_headings(heading) == _USUAL["sex"] else key


def known_of(rows: list[ManifestRow], used: dict[str, str]) -> Known:
    """Take each of one person's cells from the first of their rows that has it."""
    return {use: next(iter(cells_of(rows, heading)), "") for use, heading in used.items()}


def _age(text: str) -> float:
    found = re.fullmatch(
        r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)\s*(?:y|yrs?|years?)?", unicodedata.normalize("NFKC", text), re.I
    )
    return float(found[1].replace(",", ".")) if found else math.nan


def covariates(listed: list[Known], findings: Findings) -> list[dict[str, float]]:
    """Age as a number, and a column of 0 and 1 for each sex and site."""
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
    return [{name: column[i] for name, column in columns.items()} for i in range(count)]


def _moments(texts: list[str], findings: Findings) -> list[datetime | None]:
    """Day first or month first, whichever reads more of the column."""
    readings = []
    for template in ("{2}-{1}-{0}", "{2}-{0}-{1}"):

        def iso(found: re.Match[str], template: str = template) -> str:
            return template.format(found[1], found[2], found[3] if len(found[3]) == 4 else f"20{found[3]}")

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
    found = re.search(r"(\d\d?):(\d\d)(?::[\d.]+)?\s*([ap]m)?", text.lower())
    if not found:
        return math.nan
    hour = int(found[1]) % 12 + (12 if found[3] == "pm" else 0) if found[3] else int(found[1])
    return hour + int(found[2]) / 60


def _when(listed: list[Known], facts: list[Facts], findings: Findings) -> dict[str, list[float]]:
    """From the table, or else from the header of each person's first recording."""
    dates, times = ([person.get(key, "") for person in listed] for key in ("date", "time"))
    stated = _moments(dates, findings) if any(dates) else [None] * len(dates)
    moments = stated if any(stated) else [own.start for own in facts]
    hours = [_hour(f"{time} {date}") for date, time in zip(dates, times, strict=True)]
    if all(map(math.isnan, hours)):
        hours = [own.start.hour + own.start.minute / 60 if own.start else math.nan for own in facts]
    days = [float(moment.toordinal()) if moment else math.nan for moment in moments]
    first = min((day for day in days if not math.isnan(day)), default=0)
    return {"date of recording": [day - first for day in days], "time of day": hours}


def _as_numbers(name: str, values: list[str]) -> dict[str, list[float]]:
    if all(is_number(value) for value in values if value):
        return {
            name: [float(value.replace(",", ".").replace("\u2212", "-")) if value else math.nan for value in values]
        }
    spelled = {group_key(value): value for value in reversed(values) if value}
    levels = [level for level, _ in Counter(group_key(value) for value in values if value).most_common(MOST_LEVELS)]
    return {
        f"{name}={spelled[level]}": [float(group_key(value) == level) if value else math.nan for value in values]
        for level in (levels[1:] if len(levels) == 2 else levels)
    }


def circumstances(listed: list[Known], facts: list[Facts], findings: Findings) -> list[dict[str, float]]:
    """When and at what rate each was recorded, and the card's `nuisance`. What is the same for all is left out."""
    columns = _when(listed, facts, findings) | {"rate": [own.rate for own in facts]}
    for key in sorted({key for person in listed for key in person if key.startswith(NUISANCE)}):
        columns |= _as_numbers(key.removeprefix(NUISANCE), [person.get(key, "") for person in listed])
    varying = {name: column for name, column in columns.items() if len(set(map(repr, column))) > 1}
    return _by_person(varying, len(listed))


def families(listed: list[Known], ids: list[str], column: str, findings: Findings) -> list[str]:
    values = [plain(person.get(FAMILY, "")) for person in listed]
    if not any(values):
        message = f"'keep_together' needs a table with the column '{column}' filled in. Add one, or remove the key."
        findings.add("families", "", message)
    elif alone := [person for person, value in zip(ids, values, strict=True) if not value]:
        findings.notes.append(f"With no '{column}', and so each on their own: {some(alone)}.")
    return [value or f"only {person}" for person, value in zip(ids, values, strict=True)]
