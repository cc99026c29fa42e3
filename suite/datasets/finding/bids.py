"""What BIDS says about people outside participants.tsv: their sessions, their phenotypes and the meaning of codes."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from suite.common.delimited import is_number
from suite.common.errors import UserError
from suite.common.text import read_text
from suite.datasets.card import Card
from suite.datasets.finding.tables import MAX_BYTES, Table, read_table, value_of
from suite.datasets.names import find_columns, group_key, id_key, plain, session_key

ID, SESSION = "participant_id", "session_id"
Row = dict[str, str]  # cells by their headings
RowsByPerson = dict[tuple[str, ...], list[Row]]


def session_column(header: Sequence[str]) -> int | None:
    """Return the position of the column of sessions, or None if there is none."""
    return next(iter(find_columns(header, None, (SESSION, "session", "ses", "visit"))), None)


def _root(table: Path) -> Path:
    """Return the root of the BIDS dataset that a table belongs to."""
    return table.parent.parent if table.parent.name == "phenotype" else table.parent


def _companions(table: Path) -> list[list[Path]]:
    """List the dataset's other tables, each as the files that make it up.

    The sessions files of all the people together count as one table. Outside BIDS, the list is empty.
    """
    root = _root(table)
    if not ((root / "dataset_description.json").exists() or any(root.glob("sub-*"))):
        return []
    single_files = [root / "participants.tsv", *sorted(root.glob("phenotype/*.tsv")), root / "sessions.tsv"]
    sessions_files = sorted(root.glob("sub-*/*_sessions.tsv"))
    return [[path] for path in single_files if path.is_file() and path != table] + [sessions_files]


def _rows_by_person(paths: list[Path], card: Card) -> RowsByPerson:
    """Read the files of one table, and return its rows by the key of each person's id."""
    rows: RowsByPerson = {}
    for path in paths:
        is_of_one_person = path.name.endswith("_sessions.tsv") and path.parent.name.startswith("sub-")
        key = SESSION if is_of_one_person else ID
        table = read_table(path, card.encoding, lambda header, key=key: find_columns(header, key))  # type: ignore[misc]
        id_columns, session = find_columns(table.header, ID), session_column(table.header)
        for _, cells in table.lines:
            row = {
                SESSION if i == session else name: cells[i]
                for i, name in enumerate(table.header)
                if i not in id_columns
            }
            rows.setdefault(id_key(path.parent.name if is_of_one_person else cells[id_columns[0]]), []).append(row)
    return rows


def _merged(row: Row, others: list[Row], headings: dict[str, str]) -> list[Row]:
    """Return a copy of a row for each row of another table that fits its session, with that row's cells added.

    Where both have a cell, the other table wins only if its row is about one session. `headings` maps each plain
    heading to its spelling, and gains the headings that are new.
    """
    merged = []
    for other in others:
        other = {headings.setdefault(plain(name), name): cell for name, cell in other.items() if name}
        session, other_session = (value_of(cells.get(headings.get(plain(SESSION), ""), "")) for cells in (row, other))
        if not (session and other_session) or session_key(session) == session_key(other_session):
            weaker, stronger = (row, other) if other_session else (other, row)
            merged.append(row | weaker | {name: cell for name, cell in stronger.items() if value_of(cell)})
    return list({tuple(cells.items()): cells for cells in merged}.values()) or [row]


def _cells_by_heading(people: RowsByPerson) -> dict[str, dict[tuple[str, ...], set[str]]]:
    """Return the values that each person has under each plain heading, other than that of the sessions."""
    cells: dict[str, dict[tuple[str, ...], set[str]]] = {}
    for person, rows in people.items():
        for name, cell in (item for row in rows for item in row.items() if item[0] != SESSION):
            values = cells.setdefault(plain(name), {}).setdefault(person, set())
            values |= {group_key(value_of(cell))} - {""}
    return cells


def _clashes(first: RowsByPerson, second: RowsByPerson) -> set[str]:
    """Return the plain headings that two tables use for different things.

    A heading means the same in both if they list different people, or if they agree on everybody whom both describe.
    """
    ours = _cells_by_heading(first)
    theirs = _cells_by_heading(second)
    shared = first.keys() & second.keys()
    clashes = set()
    for name in ours.keys() & theirs.keys() if shared else ():
        pairs = [(ours[name].get(person), theirs[name].get(person)) for person in shared]
        agreements = [bool(own & other) for own, other in pairs if own and other]
        if not agreements or not all(agreements):
            clashes.add(name)
    return clashes


def _kept_apart(tables: dict[Path, RowsByPerson], card: Card) -> dict[Path, RowsByPerson]:
    """Put its table's name before each heading that phenotype tables use for different things, as in 'wisc.total'."""
    renamed: dict[Path, set[str]] = {path: set() for path in tables}
    named = {plain(name): name for name in (*card.named_columns, card.label_column) if name}
    for first, second in combinations([path for path in tables if path.parent.name == "phenotype"], 2):
        clashes = _clashes(tables[first], tables[second])
        for name in (named[name] for name in sorted(clashes & named.keys())):
            raise UserError(
                f"Both {first.name} and {second.name} have a column '{name}', with different values. In dataset.yaml, "
                f"write '{first.stem}.{name}' or '{second.stem}.{name}'."
            )
        renamed[first] |= clashes
        renamed[second] |= clashes

    def of_table(row: Row, path: Path) -> Row:
        return {f"{path.stem}.{name}" if plain(name) in renamed[path] else name: cell for name, cell in row.items()}

    return {
        path: {person: [of_table(row, path) for row in rows] for person, rows in people.items()}
        for path, people in tables.items()
    }


def joined(table: Table, id_column: int, card: Card) -> tuple[Table, list[Path]]:
    """Add the columns of the dataset's other tables, and return the wider table and the files that added to it.

    `id_column` is the position of the column of ids.
    """
    if len(set(table.header)) < len(table.header):
        return table, []
    headings, sources = {plain(name): name for name in table.header}, []
    if (session := session_column(table.header)) is not None:
        headings[plain(SESSION)] = table.header[session]
    rows = [(line, dict(zip(table.header, cells, strict=True))) for line, cells in table.lines]
    companions = {}
    for paths in _companions(table.path):
        others = _rows_by_person(paths, card)
        # Several rows of one person without sessions are such things as a questionnaire's items.
        if others and not any(len(own) > 1 and SESSION not in own[0] for own in others.values()):
            companions[paths[0]] = others
            sources += paths
    for others in _kept_apart(companions, card).values():
        id_heading = table.header[id_column]
        rows = [
            (line, new) for line, row in rows for new in _merged(row, others.get(id_key(row[id_heading]), []), headings)
        ]
    header = list(dict.fromkeys([*table.header, *headings.values()]))
    return Table(table.path, header, [(line, [row.get(name, "") for name in header]) for line, row in rows]), sources


def _descriptions(tables: Sequence[Path], heading: str, is_needed: bool) -> Iterator[dict[str, Any]]:
    """Yield what each of the tables' JSON sidecars says of a column. A broken one is refused if it `is_needed`."""
    sidecars = [*(path.with_suffix(".json") for path in tables), _root(tables[0]) / "sessions.json"]
    for path in filter(Path.is_file, sidecars):
        try:
            columns = json.loads(read_text(path, MAX_BYTES))
        except ValueError as error:
            if not is_needed:
                continue
            raise UserError(f"{path} may say what the groups' codes mean, and is no JSON ({error}). Mend it.") from None
        for name, column in columns.items() if isinstance(columns, dict) else ():
            if plain(name) == plain(heading) and isinstance(column, dict):
                yield column


def levels(tables: Iterable[Path], heading: str, groups: Iterable[str]) -> dict[str, str]:
    """Return what each group's code means, for the codes that the tables' JSON sidecars explain."""
    codes = {group_key(group): group for group in groups if group}
    for column in _descriptions(list(tables), heading, is_needed=all(len(code) <= 2 for code in codes)):
        if isinstance(column.get("Levels"), dict):
            stated = {group_key(code): level for code, level in column["Levels"].items()}
            texts = {key: own.get("Description") if isinstance(own, dict) else own for key, own in stated.items()}
            return {code: " ".join(str(texts[key]).split()) for key, code in codes.items() if texts.get(key)}
    return {}


def with_age_unit(table: Table, others: Sequence[Path]) -> Table:
    """Write its unit after each age, if the sidecar of one of the tables gives another than years."""
    stated = (str(column.get("Units", "")) for column in _descriptions([table.path, *others], "age", is_needed=False))
    unit = re.search("month|week|day", next(filter(None, stated), "").casefold())
    ages = find_columns(table.header, "age")
    if not (unit and ages):
        return table
    lines = [
        (line, [f"{cell} {unit[0]}s" if i in ages and is_number(cell) else cell for i, cell in enumerate(cells)])
        for line, cells in table.lines
    ]
    return replace(table, lines=lines)
