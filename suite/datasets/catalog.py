"""Datasets by name or by path."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.errors import UserError, suggest
from suite.common.files import file_digest
from suite.common.places import Place, cache_folder, data_folder
from suite.datasets.card import Card, card_in, read_card
from suite.datasets.dataset import Dataset
from suite.datasets.download import download, read_checksums
from suite.datasets.findings import Findings
from suite.datasets.listing import list_files
from suite.datasets.simulation import COHORTS
from suite.datasets.survey import Survey, survey_files

log = logging.getLogger("suite")
CARDS = {path.stem: path for path in sorted((Path(__file__).parent / "builtin").glob("*.yaml"))}


def _checksums(name: str) -> dict[str, str]:
    path = CARDS[name].with_suffix(".sha256")
    return read_checksums(path) if path.exists() else {}


def fetch_dataset(name: str, *, data: Place = None) -> Path:
    """Download what is missing or damaged of a built-in dataset, and return its folder."""
    if name not in CARDS:
        reason = "is made on the spot" if name in COHORTS else "is no built-in dataset"
        raise UserError(f"'{name}' {reason}. {suggest(name, CARDS)}")
    folder = data_folder(data) / name
    card = read_card(CARDS[name], *card_in(folder))
    if not card.mirrors:
        raise UserError(f"{name} has to be fetched by hand, from {card.source} into {folder}. {card.instructions}")
    download(_checksums(name), card.mirrors, folder, f"get it from {card.source}")
    return folder


def _built_in(name: str, data: Place, cache: Path) -> Survey:
    folder, checksums, findings = data_folder(data) / name, _checksums(name), Findings()
    card = read_card(CARDS[name], *card_in(folder))
    listing = list_files(folder, card, cache, findings) if folder.is_dir() else None
    own_layout = listing and (
        findings.problems or any(f.path != folder / f.shown or str(f.shown) not in checksums for f in listing.files)
    )
    if not listing or not (own_layout or (checksums and all((folder / path).exists() for path in checksums))):
        listing = list_files(fetch_dataset(name, data=data), card, cache, findings)
    by_name = {Path(path).name: checksum for path, checksum in checksums.items()}
    for file in listing.files:
        if file.path.name in by_name and file_digest(file.path) != by_name[file.path.name]:
            findings.add(
                "unreadable", file.shown, f"it is not the published file. Run: eeg-suite datasets fetch {name}"
            )
    return survey_files(card.name or name, listing, card, cache, findings)


def locate(given: str | Path) -> tuple[Path, Card]:
    """The folder or single file that holds the recordings, and their card."""
    path = Path(given).expanduser().resolve()
    if not path.exists():
        names = [*CARDS, *COHORTS]
        raise UserError(f"'{given}' is neither a folder, a card nor a built-in dataset. {suggest(given, names)}")
    is_card = path.suffix.lower() in (".yaml", ".yml") and path.is_file()
    home = path if path.is_dir() else path.parent
    card = read_card(*([path] if is_card else card_in(home)))
    source = (home / Path(card.folder).expanduser()).resolve() if is_card or path.is_dir() else path
    if not source.exists():
        raise UserError(f"The card's folder {source} does not exist. Correct 'folder', which is relative to the card.")
    return source, card


def survey_dataset(given: str | Path, data: Place = None, cache: Place = None) -> Survey:
    if isinstance(given, str) and given in COHORTS:
        made = COHORTS[given]()
        labels = [made.classes[label] for label in made.labels]
        return Survey(given, Findings(), list(made.people), labels, made.classes, made.layout, simulated=True)
    if isinstance(given, str) and given in CARDS:
        return _built_in(given, data, cache_folder(cache))
    (source, card), findings = locate(given), Findings()
    listing = list_files(source, card, cache_folder(cache), findings)
    for name in CARDS if card == Card() else ():  # somebody's own copy of a published cohort needs no card
        published = {Path(path).stem for path in _checksums(name) if not path.endswith(".csv")}
        if published and published <= {file.shown.stem for file in listing.files}:
            findings, card = (
                Findings(notes=[f"These are the files of {name}, so its card is used."]),
                read_card(CARDS[name]),
            )
            listing = list_files(source, card, cache_folder(cache), findings)
    name = card.name or (source.name if source.is_dir() else source.stem)
    return survey_files(name, listing, card, cache_folder(cache), findings)


def load_dataset(given: str | Path | Dataset, data: Place = None, cache: Place = None) -> Dataset:
    """Checks first, and reports every problem at once."""
    if isinstance(given, Dataset):
        return given
    survey = survey_dataset(given, data, cache)
    built_in = isinstance(given, str) and given in (*CARDS, *COHORTS)
    dataset = replace(survey.dataset(), source=str(given if built_in else Path(given).expanduser().resolve()))
    log.info("%s", dataset)
    for note in survey.findings.notes:
        log.info("  %s", note)
    for line in survey.findings.lines(blocking=False):
        log.warning("  %s", line)
    return dataset


def check_dataset(dataset: str | Path, *, data: Place = None, cache: Place = None) -> dict[str, Any]:
    """Who and what was found, and each problem with its file."""
    return survey_dataset(dataset, data, cache).summary()


def list_datasets(*, data: Place = None) -> pd.DataFrame:
    """The built-in datasets."""
    rows = []
    for name, path in CARDS.items():
        card, folder = read_card(path), data_folder(data) / name
        status = "present" if any(folder.glob("*")) else "downloads on first use" if card.mirrors else "fetch by hand"
        about = card.model_dump(include={"description", "source", "citation", "filters", "instructions"})
        rows.append(
            {"name": name, "subjects": sum(card.expected.values()), "simulated": False, "status": status} | about
        )
    for name, make in COHORTS.items():
        about = {
            "simulated": True,
            "status": "made on the spot",
            "description": f"A planted difference in {make.args[-1]}",
        }
        rows.append({"name": name, "subjects": sum(make.args[1])} | about)
    return pd.DataFrame(rows)
