"""Drafts of a folder's card, and of its manifest or its participants table."""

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
from suite.datasets.feature_tables.drafting import card_text, holds_features
from suite.datasets.finding.file_kinds import TABLE_NAMES
from suite.datasets.finding.listing import Listing, list_files
from suite.datasets.finding.tables import SUFFIXES
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.card_keys import Inferred, guess_card
from suite.datasets.guessing.people import guess_manifest
from suite.datasets.manifest import NAME, Manifest, ManifestRow, add_rows, files_named, manifest_in, stated_rows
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
    """The files that were drafted for a folder, and what the user still has to check or fill in."""

    written: list[Path]
    manifest: Manifest  # how the files are understood under the card
    guesses: list[str]
    missing: list[str]  # the keys that only the user can fill in
    needs_groups: bool = True


def _questions_about(file: File) -> dict[str, str]:
    """Return the card's keys without which this recording cannot be read, each with a hint for the user."""
    try:
        file.read()
    except NeedsCard as error:
        return {key: _QUESTIONS[key] for key in error.keys}
    except UserError:  # 'datasets check' will report it.
        pass
    return {}


def _comments(keys: dict[str, str]) -> str:
    """Return a line of YAML for each key, with no value and with the key's hint as a comment."""
    return "".join(f"{key + ':':<13}# {' '.join(hint.split())}\n" for key, hint in keys.items())


def _card_text(keys: dict[str, Any], inferred: Inferred, questions: dict[str, str]) -> str:
    """Return the text of a new card: its keys, the guesses to check, the questions and the optional keys."""
    text = to_yaml(keys, flow=False)
    if inferred.guesses:
        text += "\n# Check these guesses.\n" + "".join(f"# {' '.join(guess.split())}\n" for guess in inferred.guesses)
    if questions:
        text += "\n# The files do not tell these. Fill them in.\n" + _comments(questions)
    optional = {key: hint for key, hint in _OPTIONAL.items() if key not in keys}
    if inferred.tasks and "task" in optional:
        optional["task"] += f", of {', '.join(inferred.tasks)}; otherwise each person's recordings are all used"
    return text + "\n# Optional. docs/datasets.md describes these and the other keys.\n" + _comments(optional)


def _infer_keys(folder: Path, listing: Listing, cache: Path) -> tuple[Inferred, dict[str, str]]:
    """Return the keys that the files suggest for the card, and the questions that only the user can answer."""
    if name := published.recognise(listing):
        return Inferred(published.keys_under(name, {}, listing) | {"mirrors": None}), {}
    inferred, recordings = guess_card(folder, listing, cache)
    questions = _QUESTIONS if inferred.keys.get("layout") == "people" else _questions_about(recordings[0].file)
    if inferred.cells:
        questions = {"cell": f"one of {inferred.cells}"} | _QUESTIONS
    return inferred, questions


def _suggested_additions(folder: Path, listing: Listing, card: Card, cache: Path) -> list[str]:
    """Suggest the keys to add to the user's own card, if it does not yet give two groups or lacks a layout."""
    user_keys = card_keys(*card_in(folder))
    if published.recognise(listing) or manifest_in(folder, card):
        return []
    people = guess_manifest(listing, card, Findings()).by_person()
    groups_by_person = [{group_key(row.group) for row in rows} - {""} for rows in people.values()]
    is_labelled = all(len(groups) == 1 for groups in groups_by_person) and len(set().union(*groups_by_person)) > 1
    inferred = _infer_keys(folder, listing, cache)[0]
    lacking = {key: value for key, value in inferred.keys.items() if key not in user_keys}
    if card.layout or (lacking.get("layout") == "stacked" and len(card.channels) == 1):
        lacking.pop("layout", None)
    if not lacking or ((is_labelled or card.target) and "layout" not in lacking):
        return []
    return [f"Your card is kept. The files suggest adding:\n{to_yaml(lacking, flow=False).strip()}", *inferred.guesses]


def _participants_table(manifest: Manifest) -> str:
    """Return the text of a participants.csv for the user to fill in, with a row for each person."""
    rows = sorted({(row.person, row.group) for row in manifest.rows})
    table = pd.DataFrame(rows, columns=["participant_id", "group"]).assign(age="", sex="", site="")
    return "\ufeff" + to_csv(table)  # The byte order mark tells Excel that the text is UTF-8.


def _rows_for_new_files(known: dict[str, ManifestRow], listing: Listing, card: Card) -> list[ManifestRow]:
    """Guess a manifest row for each recording that is not among the `known` rows.

    A recording that seems to be of the same person as a known one gets that row's person and other cells. A recording
    with conflicting groups gets no group.
    """
    guessed = guess_manifest(
        replace(listing, tables=[table for table in listing.tables if table.name.lower() != NAME]), card, Findings()
    )
    rows = {row.name: row for row in reversed(guessed.rows) if row.file}
    conflicting = {
        row.name for row in guessed.rows if row.file and group_key(row.group) != group_key(rows[row.name].group)
    }
    known_people = {
        rows[name].person: (rows[name], row) for name, row in known.items() if name in rows and rows[name].person
    }
    new_rows = {}
    for file in listing.files:
        row = rows.get(name := str(file.shown), ManifestRow(name, "", "", file=file))
        if name in conflicting:
            row = replace(row, group="")
        if row.person in known_people:
            as_guessed, stated = known_people[row.person]
            group = stated.group if row.group == as_guessed.group else row.group
            row = replace(row, person=stated.person, group=group, columns=stated.columns | row.columns)
        if name not in known:
            new_rows[name] = row
    return list(new_rows.values())


def _write_manifest(folder: Path, cache: Path) -> tuple[list[Path], list[str]]:
    """Add a row to recordings.tsv for each recording that has none, and create the file if need be.

    Return the file's path if it was changed, and the notes for the user. The recordings that the card chooses are
    guessed first, so that they are understood as they were before there was a manifest.
    """
    source, card, chosen, _ = list_folder(folder, cache)
    unfiltered = card.model_copy(update={"files": (), "task": None, "session": ()})
    table = manifest_in(folder, card)
    listings = [(chosen, card), (list_files(source, unfiltered, cache, Findings()), unfiltered)]
    if not table and (path := next((entry for entry in folder.glob("*") if entry.name.lower() == NAME), None)):
        raise UserError(f"{path} lacks one of the columns file, person and group. Add them, or give it another name.")
    stated = stated_rows(table, card)[0] if table else []
    all_files = [file.shown for listing, _ in listings for file in listing.files]
    shown = files_named((row.name for row in stated), all_files)
    known = {str(shown[row.name]): row for row in stated if row.name in shown}
    added: list[ManifestRow] = []
    for listing, listing_card in listings:
        added += _rows_for_new_files(known | {row.name: row for row in added}, listing, listing_card)
    if not table:
        text = Manifest(sorted(added, key=lambda row: row.name)).text()
        write_file(folder / NAME, text if text.isascii() else f"\ufeff{text}")
        return [folder / NAME], []
    if not added:
        return [], []
    add_rows(table, added, card)
    return [table.path], [f"Rows were added for {some(row.name for row in added)}."]


def _draft_for_table(path: Path) -> Draft:
    """Write the card of a table of features beside it."""
    text, missing = card_text(path)
    if card_in(path.parent):
        raise UserError(f"{path.parent} has a card already. Save this under another name, and give it:\n{text.strip()}")
    write_file(path.parent / FILE_NAMES[0], text)
    return Draft([path.parent / FILE_NAMES[0]], Manifest([]), [], missing, needs_groups=False)


def draft_dataset(folder: str | Path, cache: Place = None, with_manifest: bool = False) -> Draft:
    """Write a card if the folder has none, and a manifest if asked or a participants table if one is needed."""
    folder, cache = Path(folder).expanduser(), cache_folder(cache)
    if holds_features(folder, Card()):
        return _draft_for_table(folder)
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder. Give the folder that holds the recordings, or a table of features.")
    tables = [path for path in folder.glob("[!.]*") if path.suffix.lower() in (*SUFFIXES, ".yaml", ".yml")]
    is_alone = len(tables) == 1 and tables[0].stem.lower() not in TABLE_NAMES and holds_features(tables[0], Card())
    findings, source = Findings(), locate(folder)[0]
    if (card := read_card(*card_in(folder))).table:
        raise UserError(f"The card names the table {card.table}, so there is nothing to draft. Run 'datasets check'.")
    listing = list_files(source, card, cache, findings)
    if is_alone and not listing.files:
        return _draft_for_table(tables[0])
    if not listing.files:
        raise UserError("\n".join(findings.lines(blocking=True)) or listing.why_empty())
    written, guesses, missing, additions = [], [], [], []
    if card_in(folder):
        additions = _suggested_additions(folder, listing, card, cache)
    else:
        inferred, questions = _infer_keys(folder, listing, cache)
        keys = {key: value for key, value in inferred.keys.items() if value is not None}
        text = _card_text({"format": FORMAT, "name": folder.resolve().name} | keys, inferred, questions)
        write_file(folder / FILE_NAMES[0], text)
        written, guesses, missing = [folder / FILE_NAMES[0]], inferred.guesses, list(questions)
    card, findings = read_card(*card_in(folder)), Findings()
    listing_card = card.model_copy(update={"cell": 1}) if "cell" in missing else card
    listing = list_files(source, listing_card, cache, findings)
    manifest = manifest_of(listing, folder, card, findings)
    if with_manifest and not manifest.is_stated:
        guesses += manifest.doubts  # These leave out the advice to write a manifest.
    else:
        guesses += [problem.message for problem in findings.problems if problem.kind == "people"]
    path_keys = {"label_pattern", "person_pattern", "ids_per_group"} & set(card_keys(*card_in(folder)))
    needs_table = not any(row.group for row in manifest.rows) or not (path_keys or guesses)
    if with_manifest and "cell" in missing:
        guesses.append(f"Once the card has its 'cell', run this again for {NAME}.")
    elif with_manifest:
        changed, notes = _write_manifest(folder, cache)
        written, guesses = written + changed, guesses + notes
        manifest = manifest_of(listing, folder, card, Findings())
    elif needs_table and not (listing.tables or additions or manifest.table or (folder / "participants.csv").exists()):
        write_file(folder / "participants.csv", _participants_table(manifest))
        written.append(folder / "participants.csv")
    return Draft(written, manifest, additions + guesses, missing, card.needs_groups)


def init_dataset(folder: str | Path, *, manifest: bool = False, cache: Place = None) -> list[Path]:
    """Draft the card of a folder of recordings, from what the files' names show.

    The card is written as dataset.yaml, unless the folder has one. Where a table of people is of use and there is none,
    a participants.csv is written for you to fill in. Nothing is overwritten. Guesses that you should check are logged
    as warnings.

    Parameters
    ----------
    folder : str or path
        The folder that holds the recordings, or a table of features.
    manifest : bool, default False
        Whether to write recordings.tsv, with each recording's person and group, in place of participants.csv. If the
        folder has a recordings.tsv, the recordings that it lacks are added to it.
    cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    list of pathlib.Path
        The files that were written or added to.

    Examples
    --------
    Given a folder my-cohort that holds recordings and no card:

    >>> import suite
    >>> written = suite.init_dataset("my-cohort", manifest=True)
    >>> [path.name for path in written]
    ['dataset.yaml', 'recordings.tsv']
    """
    draft = draft_dataset(folder, cache, manifest)
    for guess in draft.guesses:
        log.warning("%s", guess)
    return draft.written
