"""What BIDS says of people outside participants.tsv: their sessions, their phenotypes, and the meaning of codes."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from suite.common.errors import UserError
from suite.common.text import read_text
from suite.datasets.card import Card
from suite.datasets.finding.tables import MAX_BYTES, Table, read_table, value_of
from suite.datasets.names import find_columns, group_key, id_key, plain, session_key

ID, SESSION = "participant_id", "session_id"
Facts = dict[str, str]  # cells by their headings
ByPerson = dict[tuple[str, ...], list[Facts]]


def session_column(header: Sequence[str]) -> int | None:
    return next(iter(find_columns(header, None, (SESSION, "session", "ses", "visit"))), None)


def _root(table: Path) -> Path:
    return table.parent.parent if table.parent.name == "phenotype" else table.parent


def _companions(table: Path) -> list[list[Path]]:
    """List the other tables of the dataset. Everybody's own table of sessions counts as a part of one."""
    root = _root(table)
    if not ((root / "dataset_description.json").exists() or any(root.glob("sub-*"))):
        return []
    whole = [root / "participants.tsv", *sorted(root.glob("phenotype/*.tsv")), root / "sessions.tsv"]
    return [[path] for path in whole if path.is_file() and path != table] + [sorted(root.glob("sub-*/*_sessions.tsv"))]


def _by_person(paths: list[Path], card: Card) -> ByPerson:
    found: ByPerson = {}
    for path in paths:
        is_one_person_s = path.name.endswith("_sessions.tsv") and path.parent.name.startswith("sub-")
        key = SESSION if is_one_person_s else ID
        table = read_table(path, card.encoding, lambda header, key=key: find_columns(header, key))  # type: ignore[misc]
        who, session = find_columns(table.header, ID), session_column(table.header)
        for _, cells in table.lines:
            facts = {SESSION if i == session else name: cells[i] for i, name in enumerate(table.header) if i not in who}
            found.setdefault(id_key(path.parent.name if is_one_person_s else cells[who[0]]), []).append(facts)
    return found


def _merged(own: Facts, others: list[Facts], headings: dict[str, str]) -> list[Facts]:
    """Give a row one copy for each row of another table that fits it. What is said of one session comes first."""
    rows = []
    for other in others:
        other = {headings.setdefault(plain(name), name): cell for name, cell in other.items() if name}
        ours, theirs = (value_of(facts.get(headings.get(plain(SESSION), ""), "")) for facts in (own, other))
        if not (ours and theirs) or session_key(ours) == session_key(theirs):
            weaker, stronger = (own, other) if theirs else (other, own)
            rows.append(own | weaker | {name: cell for name, cell in stronger.items() if value_of(cell)})
    return list({tuple(row.items()): row for row in rows}.values()) or [own]


def joined(table: Table, who: int, card: Card) -> tuple[Table, list[Path]]:
    """Add the columns of the dataset's other tables. Returns the wider table, and those that added to it."""
    if len(set(table.header)) < len(table.header):
        return table, []
    headings, read = {plain(name): name for name in table.header}, []
    if (session := session_column(table.header)) is not None:
        headings[plain(SESSION)] = table.header[session]
    rows = [(line, dict(zip(table.header, cells, strict=True))) for line, cells in table.lines]
    for paths in _companions(table.path):
        others = _by_person(paths, card)
        if any(len(own) > 1 and SESSION not in own[0] for own in others.values()):
            continue  # It lists such things as a questionnaire's items, which describe no one person or session.
        read += paths if others else []
        person = table.header[who]
        rows = [(n, new) for n, row in rows for new in _merged(row, others.get(id_key(row[person]), []), headings)]
    header = list(dict.fromkeys([*table.header, *headings.values()]))
    return Table(table.path, header, [(line, [row.get(name, "") for name in header]) for line, row in rows]), read


def levels(tables: Iterable[Path], heading: str, groups: Iterable[str]) -> dict[str, str]:
    """Return what the tables' sidecars say that each of these groups means, where they say it."""
    tables, codes = list(tables), {group_key(group): group for group in groups if group}
    sidecars = [*(path.with_suffix(".json") for path in tables), _root(tables[0]) / "sessions.json"]
    for path in filter(Path.is_file, sidecars):
        try:
            columns = json.loads(read_text(path, MAX_BYTES))
        except ValueError as error:
            if not all(len(code) <= 2 for code in codes):  # The groups' own names say enough.
                continue
            raise UserError(f"{path} may say what the groups' codes mean, and is no JSON ({error}). Mend it.") from None
        for name, about in columns.items() if isinstance(columns, dict) else ():
            if plain(name) == plain(heading) and isinstance(about, dict) and isinstance(about.get("Levels"), dict):
                stated = {group_key(code): own for code, own in about["Levels"].items()}
                texts = {k: own.get("Description") if isinstance(own, dict) else own for k, own in stated.items()}
                return {code: " ".join(str(texts[key]).split()) for key, code in codes.items() if texts.get(key)}
    return {}
