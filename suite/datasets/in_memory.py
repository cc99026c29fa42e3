"""Datasets made of objects in memory: MNE's Raw and Epochs, and arrays.

Workers are other processes, so each recording is copied to a file in the cache. From there on it is read and checked
like any other file.
"""

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError, describe
from suite.common.files import file_digest
from suite.common.places import Place, cache_folder
from suite.common.progress import progress
from suite.datasets.arguments import card_of_arguments, usable
from suite.datasets.feature_columns import cell_text
from suite.datasets.finding.listing import Listing
from suite.datasets.finding.tables import groups_in
from suite.datasets.findings import Findings
from suite.datasets.manifest import Manifest, ManifestRow
from suite.datasets.survey import Survey, survey_manifest
from suite.recordings.facts import File

COPIES = "objects"  # the folder of the cache that holds the copies

Save = Callable[[Any, Path], Path]  # writes a recording into a folder, and returns the file


def is_mne(recording: Any) -> bool:
    """Say whether something is a Raw or an Epochs."""
    import mne

    return isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs)


def save_mne(recording: Any, folder: Path) -> Path:
    """Write a Raw or an Epochs as a FIF file at full precision, without changing it."""
    import mne

    if not is_mne(recording):
        cure = "Read a file with mne.io.read_raw, and give arrays to Dataset.from_arrays."
        raise UserError(f"it is a {type(recording).__name__}, and no Raw or Epochs of MNE. {cure}")
    path = folder / "copy_raw.fif"
    if isinstance(recording, mne.BaseEpochs):
        path = folder / "copy-epo.fif"
        recording = recording if recording.preload else recording.copy().drop_bad(verbose="error")
        if not len(recording):
            raise UserError("all its epochs were dropped. Leave it out, or reject fewer.")
    try:
        recording.save(path, fmt="double", verbose="error")
    except (ValueError, RuntimeError, TypeError) as error:
        raise UserError(f"MNE cannot save it ({describe(error)}). Mend that, or use Dataset.from_arrays.") from error
    if len(list(folder.iterdir())) > 1:
        raise UserError("it is larger than 2 GB. Resample it, or crop it.")
    return path


def save_array(channels: Sequence[str], array: Any, folder: Path) -> Path:
    """Write an array of these channels as a NumPy file of epochs."""
    if is_mne(array):
        raise UserError("it is an object of MNE. Give it to Dataset.from_mne.")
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


def survey_recordings(
    recordings: Any, save: Save, people: Any, labels: Any, columns: Any, keys: dict[str, Any], cache: Place
) -> Survey:
    """Check the arguments of `Dataset.from_mne` or `Dataset.from_arrays`. `keys` are those of a card."""
    recordings = listed_recordings(recordings)
    count = len(recordings)
    ids, labels = list(map(cell_text, one_for_each(people, "people", count))), one_for_each(labels, "labels", count)
    if "" in ids:
        raise UserError(f"`people` has no id at position {ids.index('')}. Give each recording its person.")
    card, cells = card_of_arguments(keys, ids, labels, "label"), _other_columns(columns, count)
    groups = groups_in(list(map(cell_text, labels)), "label", card)
    if card.target and card.target not in cells[0]:  # The labels are the numbers, and there are no groups.
        cells = [own | {card.target: cell_text(label)} for own, label in zip(cells, labels, strict=True)]
        groups = [""] * count
    names = [f"recording {position} ({person})" for position, person in enumerate(ids)]
    paths = copies_of(recordings, names, save, cache_folder(cache))
    rows = [
        ManifestRow(name, person, group, own, File(path, PurePosixPath(name), card.reading))
        for name, person, group, own, path in zip(names, ids, groups, cells, paths, strict=True)
    ]
    manifest = Manifest(rows, Path("`columns`"), is_stated=True)
    return usable(survey_manifest(str(card.name), manifest, Listing(), card, cache_folder(cache), Findings()))
