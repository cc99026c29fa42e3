"""Drafting a folder's card and participants table."""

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
from suite.datasets.checks.findings import Findings
from suite.datasets.finding.listing import Listing, list_files
from suite.datasets.guessing.inference import Inferred, infer_layout, infer_names
from suite.datasets.guessing.paths import owners_of
from suite.datasets.guessing.people import Participant, spellings
from suite.datasets.guessing.tables import infer_table
from suite.datasets.survey import participants_of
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
    people: list[Participant]  # as the card has them understood
    guesses: list[str]
    missing: list[str]  # the keys that only the user can fill in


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
    layout = infer_layout(listing.recordings)
    recordings = listing.recordings
    if layout.keys.get("layout") == "channel_files":
        recordings = list_files(folder, Card(**layout.keys), cache, Findings()).recordings
    questions = _questions(recordings[0].file)
    if layout.keys.get("layout") == "people":
        recordings = [replace(recording, row=1) for recording in recordings]
        questions = _QUESTIONS
    if layout.cells:
        questions = {"cell": f"one of {layout.cells}"} | _QUESTIONS
    problems = Findings()
    if listing.tables:
        participants_of(listing, Card(), problems)
    names = infer_names(recordings, bool(listing.tables) and all(p.kind != "unreadable" for p in problems.problems))
    has_labels = any(owner.label for owner in owners_of(recordings, Card(**names.keys)))
    if not (listing.tables or has_labels) and (table := infer_table(folder, listing.others, recordings)):
        names = infer_names(recordings, has_table=True)
        names.keys |= table
        names.guesses.append(
            f"{table['participants']} is taken for the table, with people in '{table['id_column']}' and groups in "
            f"'{table['label_column']}'. If not, correct 'id_column' and 'label_column'."
        )
    return replace(names, keys=layout.keys | names.keys, guesses=layout.guesses + names.guesses), questions


def _additions(folder: Path, listing: Listing, cache: Path) -> list[str]:
    """For a card of the user's own that does not yet give two groups, or a layout: the keys that it lacks."""
    card, own = read_card(*card_in(folder)), card_keys(*card_in(folder))
    if published.recognise(listing):
        return []
    people = participants_of(listing, card, Findings())
    is_labelled = all(len(set(person.labels)) == 1 for person in people) and len(spellings(people)) > 1
    found = _inferred(folder, listing, cache)[0]
    lacking = {key: value for key, value in found.keys.items() if key not in own}
    if card.layout or (lacking.get("layout") == "stacked" and len(card.channels) == 1):
        lacking.pop("layout", None)
    if not lacking or (is_labelled and "layout" not in lacking):
        return []
    return [f"Your card is kept. The files suggest adding:\n{to_yaml(lacking, flow=False).strip()}", *found.guesses]


def _table(people: list[Participant]) -> str:
    rows = [(person.id, label) for person in people for label in dict.fromkeys(person.labels or [""])]
    table = pd.DataFrame(sorted(rows), columns=["participant_id", "group"]).assign(age="", sex="", site="")
    return "\ufeff" + to_csv(table)  # the mark tells Excel that it is UTF-8


def draft_dataset(folder: str | Path, cache: Place = None) -> Draft:
    folder, cache = Path(folder).expanduser(), cache_folder(cache)
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder. Give the folder that holds the recordings.")
    findings = Findings()
    listing = list_files(folder, read_card(*card_in(folder)), cache, findings)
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
    listing = list_files(folder, shown, cache, findings)
    people = participants_of(listing, card, findings)
    guesses += [problem.message for problem in findings.problems if problem.kind == "people"]
    by_paths = {"label_pattern", "person_pattern", "ids_per_group"} & set(card_keys(*card_in(folder)))
    needs_table = not any(person.labels for person in people) or not (by_paths or guesses)
    if not (listing.tables or additions) and needs_table and not (table := folder / "participants.csv").exists():
        write_file(table, _table(people))
        written.append(table)
    return Draft(written, people, additions + guesses, missing)


def init_dataset(folder: str | Path, *, cache: Place = None) -> list[Path]:
    """Write a card, with what the files' names show, and a table where one is of use. Returns what was written.

    Nothing is overwritten.
    """
    draft = draft_dataset(folder, cache)
    for guess in draft.guesses:
        log.warning("%s", guess)
    return draft.written
