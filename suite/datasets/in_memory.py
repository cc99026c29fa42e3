"""Datasets made of objects in memory: MNE's Raw, Epochs and Evoked, and arrays.

Workers are other processes, so each recording is copied to a file in the cache. From there on it is read and checked
like any other file.
"""

import difflib
import math
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError, describe, suggest
from suite.common.files import file_digest
from suite.common.places import Place, cache_folder
from suite.common.progress import progress
from suite.datasets.arguments import card_of_arguments, usable
from suite.datasets.card import Card
from suite.datasets.cells import cell_text
from suite.datasets.checks.recordings import LEAST_SECONDS
from suite.datasets.finding.listing import Listing
from suite.datasets.finding.tables import groups_in
from suite.datasets.findings import Findings, some
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.names import find_columns
from suite.datasets.person import LEAST_PEOPLE
from suite.datasets.survey import Survey, survey_manifest
from suite.recordings.channels import canonical, electrode
from suite.recordings.facts import File

COPIES = "objects"  # the folder of the cache that holds the copies

Save = Callable[[Any, Path], Path]  # writes a recording into a folder, and returns the file


def is_mne(recording: Any) -> bool:
    """Say whether something is a Raw, an Epochs or an Evoked."""
    import mne

    return isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked)


def _escaped(name: str) -> str:
    """Spell a name so that FIF can hold it, with numbers for the other characters. The reader undoes this."""
    return re.sub(r"[^\0-\x7f]|;", lambda match: f"&#{ord(match[0])}#", name)


def _savable(recording: Any) -> Any:
    """Return the object, or a copy of it if its names must be escaped or its bad epochs are yet to be dropped."""
    import mne

    is_epochs = isinstance(recording, mne.BaseEpochs)
    names = [*recording.ch_names, *(recording.event_id if is_epochs else ())]
    if all(name == _escaped(name) for name in names) and (recording.preload or not is_epochs):
        return recording
    copy = recording.copy()
    if is_epochs:
        copy.drop_bad(verbose="error")
        copy.event_id = {_escaped(name): code for name, code in copy.event_id.items()}
    return copy.rename_channels(_escaped, verbose="error")


def save_mne(recording: Any, folder: Path) -> Path:
    """Write an object of MNE as a FIF file, without changing it. Raw and Epochs keep their full precision."""
    import mne

    if not is_mne(recording):
        cure = "Read a file with mne.io.read_raw, and give arrays to Dataset.from_arrays."
        raise UserError(f"it is a {type(recording).__name__}, and no Raw, Epochs or Evoked of MNE. {cure}")
    recording = _savable(recording)
    path, options = folder / "copy_raw.fif", {"fmt": "double"}
    if isinstance(recording, mne.Evoked):
        path, options = folder / "copy-ave.fif", {}
    elif isinstance(recording, mne.BaseEpochs):
        path = folder / "copy-epo.fif"
        if not len(recording):
            raise UserError("all its epochs were dropped. Leave it out, or reject fewer.")
    try:
        recording.save(path, verbose="error", **options)
    except (ValueError, RuntimeError, TypeError) as error:
        raise UserError(f"MNE cannot save it ({describe(error)}). Mend that, or use Dataset.from_arrays.") from error
    if len(list(folder.iterdir())) > 1:
        raise UserError("it is larger than 2 GB. Resample it, or crop it.")
    return path


def _by_name(array: Any, channels: Sequence[str]) -> Any:
    """Return a DataFrame, or each in a list, with a row for each of `channels` if its index or columns name them."""
    if isinstance(array, list | tuple) and any(isinstance(epoch, pd.DataFrame) for epoch in array):
        return [_by_name(epoch, channels) for epoch in array]
    if not isinstance(array, pd.DataFrame):
        return array
    wanted = list(map(canonical, channels))
    for frame in (array, array.T):
        names = [canonical(name) if isinstance(name, str) else "" for name in frame.index]
        if all(names.count(name) == 1 for name in wanted):
            return frame.iloc[[names.index(name) for name in wanted]].infer_objects()
        if any(own != name and (own in wanted or electrode(own)) for own, name in zip(names, wanted, strict=False)):
            raise UserError(f"its channels are {some(frame.index)}, and not {some(channels)}. Make the two agree.")
    return array


def save_array(channels: Sequence[str], array: Any, folder: Path) -> Path:
    """Write an array of these channels as a NumPy file of epochs."""
    if is_mne(array):
        raise UserError("it is an object of MNE. Give it to Dataset.from_mne.")
    array = _by_name(array, channels)
    try:
        samples = np.asarray(array) if not np.ma.is_masked(array) else np.ma.filled(array.astype(float), np.nan)
    except ValueError:
        raise UserError("its rows differ in length. Give an array of channels x samples.") from None
    if samples.dtype.kind not in "iuf":
        raise UserError(f"it holds {samples.dtype} values. Give an array of real numbers.")
    if samples.ndim not in (2, 3) or samples.shape[-2] != len(channels):
        is_transposed = samples.ndim == 2 and samples.shape[1] == len(channels)
        cure = "Transpose it." if is_transposed else "Give a list with one array for each recording."
        raise UserError(f"its shape is {samples.shape}, and not {len(channels)} channels x samples. {cure}")
    np.save(path := folder / "copy.npy", samples[None] if samples.ndim == 2 else samples)
    return path


def copies_of(recordings: Sequence[Any], names: Sequence[str], save: Save, cache: Path) -> list[Path]:
    """Write each recording into the cache, and return the files. Equal recordings share one file."""
    (folder := cache / COPIES).mkdir(parents=True, exist_ok=True)
    paths = []
    with progress("Copying recordings") as update:
        for name, recording in zip(names, recordings, strict=True):
            with tempfile.TemporaryDirectory(dir=folder) as drafts:
                try:
                    draft = save(recording, Path(drafts))
                except UserError as error:
                    raise UserError(f"{name}: {error}") from error
                paths.append(folder / draft.name.replace("copy", file_digest(draft)[:32]))
                os.replace(draft, paths[-1])
            update(len(paths), len(names))
    return paths


def listed_recordings(recordings: Any) -> list[Any]:
    """Return the recordings as a list. It refuses a single Raw or Epochs, whose items are not recordings."""
    if is_mne(recordings) or isinstance(recordings, Mapping | str | Path) or not isinstance(recordings, Iterable):
        raise UserError(f"The recordings are a single {type(recordings).__name__}. Give a list of them.")
    if not (listed := list(recordings)):
        raise UserError("The list of recordings is empty. Give at least five people in each group.")
    return listed


def one_for_each(values: Any, argument: str, count: int) -> list[Any]:
    """Return an argument as a list, after checking that it has one plain value for each of `count` recordings."""
    is_ordered = isinstance(values, Iterable) and not isinstance(values, Mapping | set | str | pd.DataFrame)
    listed = list(values) if is_ordered else []
    if not is_ordered or not all(map(pd.api.types.is_scalar, listed)):
        raise UserError(f"`{argument}` must be a flat list with one value for each recording, in the same order.")
    if len(listed) != count:
        raise UserError(f"There are {count} recordings, and `{argument}` has {len(listed)}. Give one for each.")
    return listed


def _other_columns(columns: Any, count: int) -> list[dict[str, str]]:
    if columns is None:
        return [{} for _ in range(count)]
    if not isinstance(columns, Mapping | pd.DataFrame):
        raise UserError("`columns` must be a DataFrame or a dict of lists, as in {'age': [9, 11, ...]}.")
    cells = {str(name): one_for_each(values, f"columns[{name!r}]", count) for name, values in columns.items()}
    return [{name: cell_text(values[row]) for name, values in cells.items()} for row in range(count)]


def _is_trial(array: Any, card: Card) -> bool:
    """Say whether something is an array of channels and samples that is too short to be a recording."""
    shape = getattr(array, "shape", ())
    return len(shape) == 2 and math.prod(shape) < len(card.channels) * LEAST_SECONDS * (card.rate or 0)


def _gathered(recordings: Any, ids: Sequence[str], card: Card) -> tuple[dict[int, Any], list[int]]:
    """Return the recordings by their first position, and that position for each item.

    If the items are single trials, as MOABB gives them, those of one person make one recording.
    """
    if not (is_mne(recordings) or all(_is_trial(array, card) for array in recordings)):
        return dict(enumerate(recordings)), list(range(len(ids)))
    trials: dict[str, list[int]] = {}
    for position, person in enumerate(ids):
        trials.setdefault(person, []).append(position)
    gathered = {
        own[0]: recordings[own] if is_mne(recordings) else [recordings[i] for i in own] for own in trials.values()
    }
    return gathered, [trials[person][0] for person in ids]


def _check_target(card: Card, headings: Sequence[str], labels: Sequence[Any], findings: Findings) -> None:
    """Report a `target` that names no column, and so makes numbers of the labels, if it seems meant for a column."""
    by_spelling = {heading.casefold(): heading for heading in headings}
    near = difflib.get_close_matches(str(card.target).casefold(), by_spelling, n=1, cutoff=0.65)
    are_groups = len(set(labels)) <= len(labels) / LEAST_PEOPLE
    if near or (headings and are_groups):
        message = (
            f"`target` is '{card.target}', which is none of `columns`, so `labels` would be the number to predict. "
            f"If you meant a column, correct it. {suggest(card.target, headings)}"
        )
        findings.add("target", "", message, blocking=bool(near) and are_groups)


def survey_recordings(
    recordings: Any, save: Save, people: Any, labels: Any, columns: Any, keys: dict[str, Any], cache: Place
) -> Survey:
    """Check the arguments of `Dataset.from_mne` or `Dataset.from_arrays`. `keys` are those of a card."""
    is_everybody = is_mne(recordings) and hasattr(recordings, "drop_bad")  # one Epochs, with a person for each epoch
    recordings = _savable(recordings) if is_everybody else listed_recordings(recordings)
    count, findings = len(recordings), Findings()
    ids, labels = list(map(cell_text, one_for_each(people, "people", count))), one_for_each(labels, "labels", count)
    if "" in ids:
        raise UserError(f"`people` has no id at position {ids.index('')}. Give each recording its person.")
    card, cells = card_of_arguments(keys, ids, labels, "label"), _other_columns(columns, count)
    groups = groups_in(list(map(cell_text, labels)), "label", card)
    is_named = bool(keys.get("target"))
    if card.target and not (is_named and find_columns(list(cells[0]), card.target)):
        if is_named:
            _check_target(card, list(cells[0]), labels, findings)
        cells = [own | {card.target: cell_text(label)} for own, label in zip(cells, labels, strict=True)]
        groups = [""] * count  # The labels are the numbers, and there are no groups.
    gathered, firsts = _gathered(recordings, ids, card)
    if len(gathered) < count:
        findings.notes.append(f"The {count} trials are read as the epochs of {len(gathered)} people.")
    names = [f"recording {position} ({ids[position]})" for position in gathered]
    paths = copies_of(list(gathered.values()), names, save, cache_folder(cache))
    files = {
        first: File(path, PurePosixPath(name), card.reading)
        for first, name, path in zip(gathered, names, paths, strict=True)
    }
    rows = [
        ManifestRow(f"recording {first} ({person})", person, group, own, files[first])
        for first, person, group, own in zip(firsts, ids, groups, cells, strict=True)
    ]
    rows = list({(row.name, row.group, *row.columns.values()): row for row in rows}.values())
    manifest = Manifest(rows, Path("`columns`"), is_stated=True)
    return usable(survey_manifest(str(card.name), manifest, Listing(), card, cache_folder(cache), findings))
