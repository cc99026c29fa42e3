"""Finding a dataset by its built-in name or by its path."""

import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd

from suite.common.errors import UserError, suggest
from suite.common.places import Place, cache_folder, data_folder
from suite.datasets.builtin import published
from suite.datasets.builtin.download import download, is_unfinished
from suite.datasets.builtin.published import CARDS
from suite.datasets.builtin.simulation import COHORTS, PLANTED
from suite.datasets.card import Card, card_in, card_keys, card_of, keys_of, read_card
from suite.datasets.dataset import Dataset, announced_dataset
from suite.datasets.feature_tables.drafting import card_text, holds_features
from suite.datasets.feature_tables.frames import UnknownColumn, read_frame
from suite.datasets.feature_tables.survey import survey_table
from suite.datasets.finding.listing import Listing, list_files
from suite.datasets.findings import Findings
from suite.datasets.manifest import manifest_in
from suite.datasets.numbers import halves
from suite.datasets.survey import Survey, survey_files
from suite.recordings.recording import FileRecording


def fetch_dataset(name: str, *, data: Place = None) -> Path:
    """Download the files of a built-in dataset that are missing or damaged.

    Parameters
    ----------
    name : str
        A name from `list_datasets`.
    data : path, optional
        Where datasets are kept. By default, as for the command line.

    Returns
    -------
    pathlib.Path
        The dataset's folder.

    Examples
    --------
    >>> folder = suite.fetch_dataset("ieee-adhd")
    """
    if name not in CARDS:
        reason = "is made on the spot" if name in COHORTS else "is no built-in dataset"
        raise UserError(f"'{name}' {reason}. {suggest(name, CARDS)}")
    folder = data_folder(data) / name
    card = read_card(CARDS[name], *card_in(folder))
    if not card.mirrors:
        instructions = card.instructions.replace("FOLDER", shlex.quote(str(folder)))
        raise UserError(f"{name} has to be fetched by hand, from {card.source} into {folder}. {instructions}")
    download(card.mirrors, published.checksums(name), folder, f"get it from {card.source}")
    return folder


def _card_under(name: str, own: list[Path], source: Path, cache: Path) -> Card:
    """Return the card of a built-in dataset, with the keys of the user's `own` cards on top."""
    listing = list_files(source, read_card(*own), cache, Findings()) if source.exists() else None
    return card_of(published.keys_under(name, card_keys(*own), listing), own[0] if own else CARDS[name])


def _is_whole(name: str, folder: Path, card: Card, listing: Listing) -> bool:
    """Say whether nothing has to be downloaded.

    A copy that the user has rearranged counts as whole, since the checks will say what it lacks.
    """
    if is_unfinished(folder) or not (listing.files or listing.unchosen):
        return False
    checksums = published.checksums(name)
    if any(file.path != folder / file.shown or str(file.shown) not in checksums for file in listing.files):
        return True
    needed = list(map(str, published.recordings(name)))
    if card.participants and card.participants in checksums:
        needed.append(card.participants)
    return all((folder / path).exists() for path in needed)


def _found_at(survey: Survey, source: Path) -> Survey:
    """Return the survey, with the place of its data in the card of its recipe."""
    if survey.recipe:
        survey.recipe["card"]["folder"] = str(source.resolve())
    return survey


def _built_in(name: str, data: Place, cache: Path) -> Survey:
    folder, findings = data_folder(data) / name, Findings()
    card = _card_under(name, card_in(folder), folder, cache)
    listing = list_files(folder, card, cache, findings) if folder.is_dir() else Listing()
    if not findings.problems and not _is_whole(name, folder, card, listing):
        findings = Findings()
        listing = list_files(fetch_dataset(name, data=data), card, cache, findings)
    for shown in published.altered(name, listing):
        findings.add("unreadable", shown, f"it is not the published file. Run: eeg-suite datasets fetch {name}")
    survey = survey_files(card.name or name, listing, folder, card, cache, findings)
    is_as_published = not (card_in(folder) or manifest_in(folder, card))
    return survey if is_as_published else _found_at(survey, folder)


def home_of(given: str | Path) -> Path:
    """Return the folder that holds a cohort's card and its manifest."""
    path = Path(given).expanduser().resolve()
    return path if path.is_dir() else path.parent


def locate(given: str | Path) -> tuple[Path, list[Path]]:
    """Return the folder or the single file that holds the recordings, and their card if they have one."""
    path = Path(given).expanduser().resolve()
    if not path.exists():
        names = [*CARDS, *COHORTS]
        raise UserError(f"'{given}' is neither a folder, a card nor a built-in dataset. {suggest(given, names)}")
    is_card = path.suffix.lower() in (".yaml", ".yml") and path.is_file()
    home = home_of(path)
    cards = [path] if is_card else card_in(home)
    card = read_card(*cards)
    source = (home / Path(card.folder).expanduser()).resolve() if is_card or path.is_dir() else path
    if not source.exists():
        raise UserError(f"The card's folder {source} does not exist. Correct 'folder', which is relative to the card.")
    return source, cards


def list_folder(given: str | Path, cache: Path) -> tuple[Path, Card, Listing, Findings]:
    """Find a cohort's recordings and its card, and list its files."""
    (source, cards), findings = locate(given), Findings()
    card = read_card(*cards)
    listing = list_files(source, card, cache, findings)
    says_how = card.rate or card.participants or card.label_column or card.label_pattern
    if not says_how and (known := published.recognise(listing)):  # Somebody's own copy needs no card.
        findings = Findings(notes=[f"These are the files of {known}, so its card is used."])
        card = _card_under(known, cards, source, cache)
        listing = list_files(source, card, cache, findings)
    return source, card, listing, findings


def _survey_of(dataset: Dataset) -> Survey:
    """Return the survey of a dataset that has been made already."""
    survey = Survey(
        dataset.name,
        Findings(list(dataset.problems), list(dataset.notes), list(dataset.omissions)),
        list(dataset.people),
        setup=dataset.setup,
        simulated=dataset.simulated,
        target=dataset.target,
        predictors=dataset.predictors,
        order=dataset.order,
        roles=dataset.roles,
    )
    if dataset.target:
        ids = [person.id for person in dataset.people]
        survey.numbers = dict(zip(ids, dataset.labels.tolist(), strict=True))
        survey.labels = list(halves(survey.numbers, dataset.target).values())
    else:
        survey.classes = dataset.classes
        survey.labels = [dataset.classes[label] for label in dataset.labels]
    return survey


def _require_files(dataset: Dataset) -> None:
    """Refuse a dataset whose files have been deleted since it was made, as happens when the cache is emptied."""
    for person in dataset.people:
        for recording in person.recordings:
            if isinstance(recording, FileRecording) and not recording.file.path.exists():
                gone = recording.file.path
                raise UserError(f"A file of {dataset.name} has been deleted ({gone}). Make the Dataset again.")


def _survey_of_table(source: Path, card: Card, home: Path) -> Survey:
    """Check the table of features that is given as `source`, or that the card names in that folder.

    A table beside the one that the card names is read by the same card, under its own name.
    """
    folder = source if source.is_dir() else home / Path(card.folder).expanduser()
    stated = folder / Path(card.table or "").expanduser()
    path = stated if source.is_dir() else source
    name = card.name or path.resolve().parent.name
    if path.resolve() != stated.resolve():
        name = path.stem if card.table else card.name or path.stem
    findings = Findings()
    try:
        survey = survey_table(name, read_frame(path, card, findings), card, findings, path)
    except UnknownColumn as error:
        if card_in(home) or card.table:
            raise
        raise UserError(
            f"{path.name} needs a card that says which columns hold the people and what is predicted. Write this one "
            f"with 'eeg-suite datasets init {shlex.quote(str(path))}', and fill it in:\n{card_text(path)[0].strip()}"
        ) from error
    survey.recipe = {"card": keys_of(card) | {"name": name, "table": path.name}}
    return _found_at(survey, path.parent)


def survey_dataset(given: str | Path | Dataset, data: Place = None, cache: Place = None) -> Survey:
    """Check a built-in dataset, a folder or a card, and return all that was found."""
    if isinstance(given, Dataset):
        return _survey_of(load_dataset(given))
    if isinstance(given, str) and given in COHORTS:
        return _survey_of(COHORTS[given]())
    if isinstance(given, str) and given in CARDS:
        return _built_in(given, data, cache_folder(cache))
    source, cards = locate(given)
    card = read_card(*cards)
    if card.table or holds_features(source, card):
        return _survey_of_table(source, card, home_of(given))
    source, card, listing, findings = list_folder(given, cache_folder(cache))
    for key in (key for key in ("features", "roles") if getattr(card, key)):
        raise UserError(f"The card's '{key}' are columns of a table. Name that file as 'table', or remove the key.")
    name = card.name or (source.name if source.is_dir() else source.stem)
    return _found_at(survey_files(name, listing, home_of(given), card, cache_folder(cache), findings), source)


def load_dataset(given: str | Path | Dataset, data: Place = None, cache: Place = None) -> Dataset:
    """Check a dataset and return it, or raise a UserError that lists all its problems."""
    if isinstance(given, Dataset):
        _require_files(given)
        return given
    built_in = isinstance(given, str) and given in (*CARDS, *COHORTS)
    source = str(given if built_in else Path(given).expanduser().resolve())
    return replace(announced_dataset(survey_dataset(given, data, cache)), source=source)


def list_datasets(*, data: Place = None) -> pd.DataFrame:
    """List the built-in datasets.

    Parameters
    ----------
    data : path, optional
        Where datasets are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset, with its number of people, its source and whether it has been downloaded.

    Examples
    --------
    >>> suite.list_datasets()[["name", "subjects", "status"]]
    """
    rows = []
    for name, path in CARDS.items():
        card, folder = read_card(path), data_folder(data) / name
        status = "downloads on first use" if card.mirrors else "fetch by hand"
        if any(folder.glob("[!.]*")) and not is_unfinished(folder):
            status = "present"
        about = card.model_dump(include={"description", "source", "citation", "licence", "filters", "instructions"})
        rows.append(
            {"name": name, "subjects": sum(card.expected.values()), "simulated": False, "status": status} | about
        )
    for name, make in COHORTS.items():
        about = {"simulated": True, "status": "made on the spot", "description": PLANTED[name.removeprefix("sim-")]}
        rows.append({"name": name, "subjects": sum(make.args[1])} | about)
    return pd.DataFrame(rows)
