"""Finding the EEG among the variables of a MATLAB or NumPy file."""

import re
from collections.abc import Callable, Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError, suggest
from suite.recordings.annotations import Annotation
from suite.recordings.channels import electrode
from suite.recordings.readers.isolation import isolated
from suite.recordings.reading import Reading
from suite.recordings.units import unit_named

SUFFIXES = (".mat", ".npy", ".npz")
_RATES = "fs|s?rate|sfreq|fsample|samp(le|ling)?_?(rate|freq|frequency)"
_CHANNELS = "labels?|clab|(ch|chan|channel|elec|electrode)s?_?(names?|labels?)?"
LEAST_VECTOR = 150  # a shorter vector is taken for a list of something else, not for a channel


def load(path: Path) -> dict[str, Any]:
    """Return a file's variables by name. A struct becomes a dict, and a cell array a list."""
    if path.suffix.lower() == ".npy":
        return {path.stem: np.load(path)}
    if path.suffix.lower() == ".npz":
        with np.load(path) as archive:
            return dict(archive)
    return isolated(_load_mat, path)


def _load_mat(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    return {name: value for name, value in read_mat(path).items() if not name.startswith("__")}


def flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each variable with its name. The fields of a struct are named as in `EEG.data`."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 1 and value.dtype.kind in "iuf"


def _is_vector(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.size >= LEAST_VECTOR


def _is_cell_array(value: Any) -> bool:
    return isinstance(value, list) and any(_is_matrix(cell) or _is_vector(cell) for cell in value)


def candidates(variables: dict[str, Any]) -> dict[str, Any]:
    """Return the variables that may hold the EEG: the matrices, or else the cell arrays, or else the long vectors."""
    for test in (_is_matrix, _is_cell_array, _is_vector):
        if matching := {name: value for name, value in flattened(variables) if test(value)}:
            return matching
    return {}


def describe_cells(cells: list[Any]) -> str:
    """Return the number and the shape of each cell of a cell array, as text for a message."""
    return "; ".join(f"{number}: {' x '.join(map(str, np.shape(cell)))}" for number, cell in enumerate(cells, 1))


def array_of(variables: dict[str, Any], path: Path, reading: Reading) -> np.ndarray:
    """Return the array that holds the EEG, using the card's `variable` and `cell` where there is a choice."""
    if path.suffix.lower() == ".npy":
        return variables[path.stem]
    everything, possible = dict(flattened(variables)), candidates(variables)
    if reading.cell:
        possible = {name: value for name, value in everything.items() if _is_cell_array(value)} or possible
    if own_rate(variables):  # in a struct like EEGLAB's, `data` holds the EEG and other matrices do not
        possible = {name: value for name, value in possible.items() if name.rpartition(".")[2] == "data"} or possible
    name = reading.variable or (next(iter(possible)) if len(possible) == 1 else path.stem)
    if name not in everything:
        raise UserError(
            f"it is not clear which array holds the EEG. Give 'variable' in the card. {suggest(name, possible)}"
        )
    value = everything[name]
    cells = value if isinstance(value, list) else [value]  # a cell array of one cell arrives as that cell
    if (reading.cell or 1) > len(cells) or (len(cells) > 1 and not reading.cell):
        raise UserError(f"choose one of its {len(cells)} cells as 'cell' in dataset.yaml ({describe_cells(cells)}).")
    return np.asarray(cells[(reading.cell or 1) - 1])


def _field(variables: dict[str, Any], pattern: str, test: Callable[[Any], bool]) -> Any:
    """Return the first variable or field whose name matches `pattern` and whose value passes `test`, or None."""
    values = (value for name, value in flattened(variables) if re.fullmatch(pattern, name.rpartition(".")[2], re.I))
    return next(filter(test, values), None)


def own_rate(variables: dict[str, Any]) -> float | None:
    """Return the sampling rate that the file gives, or None."""
    rate = _field(variables, _RATES, lambda value: np.size(value) == 1 and np.asarray(value).dtype.kind in "iuf")
    return None if rate is None else float(np.ravel(rate)[0]) or None


def own_channels(variables: dict[str, Any], shape: tuple[int, ...]) -> list[str]:
    """Return the file's channel names for an array of this shape, or an empty list if it has none that fit."""

    def fits(value: Any) -> bool:
        is_list = isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1)
        are_names = is_list and len(value) in shape and all(isinstance(name, str | bytes) for name in value)
        return are_names and len(set(value)) > len(value) / 2  # a list that mostly repeats itself labels the epochs

    names = _field(variables, _CHANNELS, fits)
    return [] if names is None else [name.strip() for name in np.asarray(names).astype(str).tolist()]


def own_unit(variables: dict[str, Any]) -> str | None:
    """Return the unit that the file gives, or None."""
    unit = _field(variables, "units?", lambda value: np.size(value) == 1 and np.asarray(value).dtype.kind == "U")
    return None if unit is None else unit_named(str(np.ravel(unit)[0]))


def own_events(variables: dict[str, Any], rate: float) -> list[Annotation]:
    """Return the events of an EEGLAB struct, whose latencies count the samples from 1."""
    fields = {".".join(name.split(".")[-2:]): value for name, value in flattened(variables)}
    kinds, latencies = fields.get("event.type", []), fields.get("event.latency", [])
    if not isinstance(kinds, list | np.ndarray):  # a single event
        kinds, latencies = [kinds], [latencies]
    return [
        Annotation((float(latency) - 1) / rate, 0, str(kind).removesuffix(".0"))
        for kind, latency in zip(kinds, latencies, strict=False)
        if isinstance(latency, Real)
    ]


def channel_vectors(variables: dict[str, Any]) -> dict[str, np.ndarray]:
    """Return each electrode's samples if the file has a variable for each, and otherwise an empty dict."""
    vectors = {name.rpartition(".")[2]: value for name, value in candidates(variables).items() if _is_vector(value)}
    vectors = {name: value for name, value in vectors.items() if electrode(name)}
    return vectors if len(vectors) > 1 and len(set(map(len, vectors.values()))) == 1 else {}


def fieldtrip_struct(variables: dict[str, Any], reading: Reading) -> dict[str, Any] | None:
    """Return the file's FieldTrip struct, or None. If there are several, the card's `variable` must choose."""
    structs = {name: value for name, value in {"": variables, **variables}.items() if isinstance(value, dict)}
    fieldtrip = {name: value for name, value in structs.items() if {"trial", "label"} <= set(value)}
    if reading.variable:
        return fieldtrip.get(reading.variable.removesuffix("trial").rstrip("."))
    if len(fieldtrip) > 1:
        raise UserError(
            f"it holds several FieldTrip structs. Give one as 'variable' in the card: {', '.join(fieldtrip)}."
        )
    return next(iter(fieldtrip.values()), None)
