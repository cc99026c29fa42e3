"""The published datasets that have a built-in card. The user's own card overrides the built-in one."""

from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from suite.common.errors import UserError
from suite.common.files import file_digest, stem_of
from suite.datasets.card import Card, card_keys
from suite.datasets.finding.file_kinds import TABLE_NAMES
from suite.datasets.finding.listing import Listing
from suite.datasets.finding.participants import read_participants
from suite.datasets.findings import Findings
from suite.datasets.names import group_key, plain

CARDS = {path.stem: path for path in sorted((Path(__file__).parent / "cards").glob("*.yaml"))}
_LABELLING_KEYS = ("participants", "id_column", "label_column", "label_pattern", "nuisance", "expected")
_GROUP_KEYS = ("class_names", "positive", "negative")


@cache
def checksums(name: str) -> dict[str, str]:
    """Return the SHA-256 of each published file by its path, or nothing if the repository gives its own checksums."""
    path = CARDS[name].with_suffix(".sha256")
    lines = path.read_text().splitlines() if path.exists() else []
    return {file: checksum for checksum, file in map(str.split, lines)}


@cache
def recordings(name: str) -> tuple[PurePosixPath, ...]:
    """Return the paths of a built-in dataset's published files, without its participants table."""
    table = card_keys(CARDS[name]).get("participants")
    return tuple(PurePosixPath(path) for path in checksums(name) if path != table)


def altered(name: str, listing: Listing) -> list[PurePosixPath]:
    """Return the files that have the name of a published file but different bytes."""
    by_name = {PurePosixPath(path).name: checksum for path, checksum in checksums(name).items()}
    return [
        file.shown
        for file in listing.files
        if file.path.name in by_name and file_digest(file.path) != by_name[file.path.name]
    ]


def recognise(listing: Listing) -> str | None:
    """Return the name of the built-in dataset of which these files are a copy, or None."""
    stems = {stem_of(file.shown) for file in listing.files}
    for name in CARDS:
        published = recordings(name)
        has_all = all(stem_of(path) in stems for path in published)
        if published and has_all and len(altered(name, listing)) < len(published):
            return name
    return None


def _has_known_groups(keys: dict[str, Any], tables: list[Path], user_keys: dict[str, Any]) -> bool:
    """Return whether every group in the user's tables is one that the built-in card names."""
    known = {group_key(name) for name in (*keys.get("expected", ()), *keys.get("class_names", ()))}
    with suppress(UserError, ValueError):
        card = Card(**{key: user_keys[key] for key in ("id_column", "label_column", "encoding") if key in user_keys})
        rows = [row for table in tables for row in read_participants(table, card, Findings()).rows]
        return all(group_key(row.group) in known for row in rows if row.group)
    return False


def keys_under(name: str, own: dict[str, Any], listing: Listing | None) -> dict[str, Any]:
    """Return the keys of a built-in card, overridden by the user's `own` keys.

    Built-in keys that no longer apply are dropped, such as the expected counts once the user chooses other files or
    groups. `listing` holds the tables that are found with the user's card alone.
    """
    keys = card_keys(CARDS[name])
    published = PurePosixPath(keys.get("participants", "")).name
    tables = [table for table in listing.tables if table.name != published] if listing else []
    tables = [table for table in tables if "participants" in own or table.stem.lower() in TABLE_NAMES]
    dropped: tuple[str, ...] = ()
    if tables:
        dropped = _LABELLING_KEYS if _has_known_groups(keys, tables, own) else _LABELLING_KEYS + _GROUP_KEYS
    elif "label_column" in own or "label_pattern" in own:
        dropped = ("label_column", "label_pattern", "expected", *_GROUP_KEYS)
    elif {"files", "task", "class_names"} & set(own):
        dropped = ("expected", *_GROUP_KEYS) if "class_names" in own else ("expected",)
    if {"positive", "negative", "classes"} & set(own):
        dropped += ("positive", "negative", *(["expected"] if "classes" in own else []))
    if "target" in own and isinstance(nuisance := keys.get("nuisance"), list):
        keys["nuisance"] = [name for name in nuisance if plain(name) != plain(str(own["target"]))]
    return {key: value for key, value in keys.items() if key not in dropped} | own
