"""The published cohorts that have a card here. What the user wrote wins over that card."""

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
from suite.datasets.names import group_key, plain

CARDS = {path.stem: path for path in sorted((Path(__file__).parent / "cards").glob("*.yaml"))}
_LABELLING = ("participants", "id_column", "label_column", "label_pattern", "nuisance", "expected")
_CLASSES = ("class_names", "positive", "negative")


@cache
def checksums(name: str) -> dict[str, str]:
    """The SHA-256 of each published file, by its path. Empty where the repository gives its own."""
    path = CARDS[name].with_suffix(".sha256")
    lines = path.read_text().splitlines() if path.exists() else []
    return {file: checksum for checksum, file in map(str.split, lines)}


def recordings(name: str) -> list[PurePosixPath]:
    table = card_keys(CARDS[name]).get("participants")
    return [PurePosixPath(path) for path in checksums(name) if path != table]


def altered(name: str, listing: Listing) -> list[PurePosixPath]:
    """The files that have a published one's name, and other bytes."""
    by_name = {PurePosixPath(path).name: checksum for path, checksum in checksums(name).items()}
    return [f.shown for f in listing.files if f.path.name in by_name and file_digest(f.path) != by_name[f.path.name]]


def recognise(listing: Listing) -> str | None:
    """The built-in cohort of which this is somebody's own copy."""
    stems = {stem_of(file.shown) for file in listing.files}
    for name in CARDS:
        published = set(map(stem_of, recordings(name)))
        if published and published <= stems and len(altered(name, listing)) < len(published):
            return name
    return None


def _fits(keys: dict[str, Any], tables: list[Path], own: dict[str, Any]) -> bool:
    """Whether the user's table has the groups that the built-in card speaks of."""
    known = {group_key(name) for name in (*keys.get("expected", ()), *keys.get("class_names", ()))}
    with suppress(UserError, ValueError):
        card = Card(**{key: own[key] for key in ("id_column", "label_column", "encoding") if key in own})
        rows = [row for table in tables for row in read_participants(table, card).rows]
        return all(group_key(row.group) in known for row in rows if row.group)
    return False


def keys_under(name: str, own: dict[str, Any], listing: Listing | None) -> dict[str, Any]:
    """The built-in card's keys under the user's `own`. `listing` has the tables that their card alone finds."""
    keys = card_keys(CARDS[name])
    published = PurePosixPath(keys.get("participants", "")).name
    tables = [table for table in listing.tables if table.name != published] if listing else []
    tables = [table for table in tables if "participants" in own or table.stem.lower() in TABLE_NAMES]
    dropped: tuple[str, ...] = ()
    if tables:
        dropped = _LABELLING if _fits(keys, tables, own) else _LABELLING + _CLASSES
    elif "label_column" in own or "label_pattern" in own:
        dropped = ("label_column", "label_pattern", "expected", *_CLASSES)
    elif {"files", "task", "class_names"} & set(own):
        dropped = ("expected", *_CLASSES) if "class_names" in own else ("expected",)
    if {"positive", "negative", "classes"} & set(own):
        dropped += ("positive", "negative", *(["expected"] if "classes" in own else []))
    if "target" in own and isinstance(nuisance := keys.get("nuisance"), list):
        keys["nuisance"] = [name for name in nuisance if plain(name) != plain(str(own["target"]))]
    return {key: value for key, value in keys.items() if key not in dropped} | own
