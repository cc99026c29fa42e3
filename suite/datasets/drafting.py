"""Drafting a folder's card, and its manifest or its participants table."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place, cache_folder
from suite.common.text import to_csv
from suite.common.yamlfile import to_yaml
from suite.datasets.builtin import published
from suite.datasets.card import FILE_NAMES, FORMAT, Card, card_in, card_keys, read_card
from suite.datasets.catalog import list_folder, locate
from suite.datasets.checks.findings import Findings, some
from suite.datasets.finding.listing import Listing, list_files
from suite.datasets.guessing import Inferred, guess_card, guess_manifest
from suite.datasets.manifest import CURE, NAME, Manifest, ManifestRow, add_rows, files_named, manifest_in, stated_rows
from suite.datasets.names import group_key
from suite.datasets.survey import manifest_of
from suite.recordings.facts import File
from suite.recordings.readers.contents import NeedsCard

log = logging.getLogger("suite")
_QUESTIONS = {
    "rate": "in Hz",
    "channels": "every channel's name, in the files' order, as [Fp1, Fp2, ...]",
}
_OPTIONAL = {
    "unit": "uV, mV or V, for files that name none; leave it empty if it is unknown",
    "mains": "50 or 60",
    "positive": "the group to detect, such as ADHD",
    "negative": "the group to compare it with",
    "files": 'only the files that match, such as "*_rest.edf"',
    "task": "only this task",
    "exclude": "people or files to leave out",
}


@dataclass(frozen=True)
class Draft:
    written: list[Path]
    manifest: Manifest  # as the card has the files understood
    guesses: list[str]
    missing: list[str]  # the keys that only the user can fill in
    needs_groups: bool = True


def _questions(file: File) -> dict[str, str]:
    """What a recording cannot be read without."""
    try:
        file.read()
    except NeedsCard as error:
        return {key: _QUESTIONS[key] for key in error.keys}
    except UserError:  # 'datasets check' will report it
        pass
    return {}


def _comments(keys: dict[str, str]) -> str:
    return "".join(f"{key + ':':<13}# {' '.join(hint.split())}\n" for key, hint in keys.items())


def _card_text(keys: dict[str, Any], found: Inferred, questions: dict[str, str]) -> str:
    text = to_yaml(keys, flow=False)
    if found.guesses:
        text += "\n# Check these guesses.\n" + "".join(f"# {' '.join(guess.split())}\n" for guess in found.guesses)
    if questions:
        text += "\n# The files do not tell these. Fill them in.\n" + _comments(questions)
    optional = {key: hint for key, hint in _OPTIONAL.items() if key not in keys}
    if found.tasks and "task" in optional:
        optional["task"] += f", of {', '.join(found.tasks)}; otherwise each person's recordings are all used"
    return text + "\n# Optional. docs/datasets.md describes these and the other keys.\n" + _comments(optional)


def _inferred(folder: Path, listing: Listing, cache: Path) -> tuple[Inferred, dict[str, str]]:
    """The card's keys, and the questions that remain."""
    if name := published.recognise(listing):
        return Inferred(published.keys_under(name, {}, listing) | {"mirrors": None}), {}
    found, recordings = guess_card(folder, listing, cache)
    questions = _QUESTIONS if found.keys.get("layout") == "people" else _questions(recordings[0].file)
    return found, {"cell": f"one of {found.cells}"} | _QUESTIONS if found.cells else questions


def _additions(folder: Path, listing: Listing, cache: Path) -> list[str]:
    """For a card of the user's own that does not yet give two groups, or a layout, say which keys it lacks."""
    card, own = read_card(*card_in(folder)), card_keys(*card_in(folder))
    if published.recognise(listing) or manifest_in(folder, card):
        return []
    groups = [
        {group_key(r.group) for r in rows} for rows in guess_manifest(listing, card, Findings()).by_person().values()
    ]
    is_labelled = all(len(own - {""}) == 1 for own in groups) and len(set().union(*groups) - {""}) > 1
    found = _inferred(folder, listing, cache)[0]
    lacking = {key: value for key, value in found.keys.items() if key not in own}
    if card.layout or (lacking.get("layout") == "stacked" and len(card.channels) == 1):
        lacking.pop("layout", None)
    if not lacking or ((is_labelled or card.target) and "layout" not in lacking):
        return []
    return [f"Your card is kept. The files suggest adding:\n{to_yaml(lacking, flow=False).strip()}", *found.guesses]


def _participants_table(manifest: Manifest) -> str:
    rows = sorted({(row.person, row.group) for row in manifest.rows})
    table = pd.DataFrame(rows, columns=["participant_id", "group"]).assign(age="", sex="", site="")
    return "\ufeff" + to_csv(table)  # The mark tells Excel that it is UTF-8.


def _further_rows(known: dict[str, ManifestRow], listing: Listing, card: Card) -> list[ManifestRow]:
    """Guess a row for each recording that is not known. One that goes with a known one is given its person."""
    guessed = guess_manifest(
        replace(listing, tables=[t for t in listing.tables if t.name.lower() != NAME]), card, Findings()
    )
    rows = {row.name: row for row in reversed(guessed.rows) if row.file}
    doubly = {row.name for row in guessed.rows if row.file and group_key(row.group) != group_key(rows[row.name].group)}
    kin = {rows[name].person: (rows[name], row) for name, row in known.items() if name in rows and rows[name].person}
    found = []
    for file in listing.files:
        row = rows.get(name := str(file.shown), ManifestRow(name, "", "", file=file))
        if name in doubly:
            row = replace(row, group="")
        if row.person in kin:
            as_guessed, stated = kin[row.person]
            group = stated.group if row.group == as_guessed.group else row.group
            row = replace(row, person=stated.person, group=group, columns=stated.columns | row.columns)
        found.append(row)
    return [row for name, row in {row.name: row for row in found}.items() if name not in known]


def _write_manifest(folder: Path, cache: Path) -> tuple[list[Path], list[str]]:
    """Write a row for each recording that has none yet. Returns the file if it was changed, and what to check.

    The recordings that the card chooses are guessed first, so that they are understood as they were without the file.
    """
    source, card, chosen, _ = list_folder(folder, cache)
    every = card.model_copy(update={"files": (), "task": None, "session": ()})
    table, listings = manifest_in(folder, card), [(chosen, card), (list_files(source, every, cache, Findings()), every)]
    if not table and (path := next((p for p in folder.glob("*") if p.name.lower() == NAME), None)):
        raise UserError(f"{path} lacks one of the columns file, person and group. Add them, or give it another name.")
    stated = stated_rows(table, card)[0] if table else []
    shown = files_named((row.name for row in stated), (file.shown for own, _ in listings for file in own.files))
    known, added = {str(shown[row.name]): row for row in stated if row.name in shown}, list[ManifestRow]()
    for listing, own_card in listings:
        added += _further_rows(known | {row.name: row for row in added}, listing, own_card)
    if not table:
        text = Manifest(sorted(added, key=lambda row: row.name)).text()
        write_file(folder / NAME, text if text.isascii() else f"\ufeff{text}")
        return [folder / NAME], []
    if added:
        add_rows(table, added, card)
    return ([table.path], [f"Rows were added for {some(row.name for row in added)}."]) if added else ([], [])


def draft_dataset(folder: str | Path, cache: Place = None, with_manifest: bool = False) -> Draft:
    folder, cache = Path(folder).expanduser(), cache_folder(cache)
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder. Give the folder that holds the recordings.")
    findings, source = Findings(), locate(folder)[0]
    listing = list_files(source, read_card(*card_in(folder)), cache, findings)
    if not listing.files:
        raise UserError("\n".join(findings.lines(blocking=True)) or listing.why_empty())
    written, guesses, missing = [], [], []
    additions = _additions(folder, listing, cache) if card_in(folder) else []
    if not card_in(folder):
        found, questions = _inferred(folder, listing, cache)
        keys = {key: value for key, value in found.keys.items() if value is not None}
        text = _card_text({"format": FORMAT, "name": folder.resolve().name} | keys, found, questions)
        write_file(folder / FILE_NAMES[0], text)
        written, guesses, missing = [folder / FILE_NAMES[0]], found.guesses, list(questions)
    card, findings = read_card(*card_in(folder)), Findings()
    shown = card.model_copy(update={"cell": 1}) if "cell" in missing else card
    listing = list_files(source, shown, cache, findings)
    manifest = manifest_of(listing, folder, card, findings)
    doubts = [problem for problem in findings.problems if problem.kind == "people"]
    guesses += [p.message.removesuffix(f" {CURE}.") if with_manifest else p.message for p in doubts]
    by_paths = {"label_pattern", "person_pattern", "ids_per_group"} & set(card_keys(*card_in(folder)))
    needs_table = not any(row.group for row in manifest.rows) or not (by_paths or guesses)
    if with_manifest and "cell" in missing:
        guesses.append(f"Once the card has its 'cell', run this again for {NAME}.")
    elif with_manifest:
        changed, notes = _write_manifest(folder, cache)
        written, guesses, manifest = written + changed, guesses + notes, manifest_of(listing, folder, card, Findings())
    elif needs_table and not (listing.tables or additions or manifest.table or (folder / "participants.csv").exists()):
        write_file(folder / "participants.csv", _participants_table(manifest))
        written.append(folder / "participants.csv")
    return Draft(written, manifest, additions + guesses, missing, card.needs_groups)


def init_dataset(folder: str | Path, *, manifest: bool = False, cache: Place = None) -> list[Path]:
    """Write a card with what the files' names show, and a table where one is of use. Returns what was written.

    manifest: write recordings.tsv, with each recording's person and group, or add the recordings that it lacks.

    Nothing is overwritten.
    """
    draft = draft_dataset(folder, cache, manifest)
    for guess in draft.guesses:
        log.warning("%s", guess)
    return draft.written
