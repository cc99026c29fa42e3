"""Reading what a feature's function returns as a table with named columns."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from suite.common.errors import UserError, describe
from suite.features.table import Column, Table, column_cache, per_channel, per_pair, side_by_side
from suite.recordings.signal import Signal


def as_table(result: Any, signal: Signal, feature: str, vector: bool = False) -> Table:
    """Return a table from the array, the mapping of names to arrays, or the table that `feature` gave for `signal`.

    A last axis that is as long as the list of channels stands for the channels, unless `vector` is true.
    """
    if isinstance(result, Table):
        return result
    if not isinstance(result, Mapping):
        return _from_array(result, signal, feature, "", vector)
    if not result:
        raise UserError("It returned an empty mapping. Return at least one name with its array.")
    for key in result:
        if not (isinstance(key, str) and key.strip()):
            raise UserError(f"It returned a mapping with the key {key!r}. Name each array with text.")
    # The keys are sorted, so that the columns do not depend on the order in which the mapping was filled.
    table = side_by_side([_from_array(result[key], signal, feature, key, vector) for key in sorted(result)])
    _check_names_differ(table.columns)
    return table


def _from_array(array: Any, signal: Signal, feature: str, key: str, vector: bool) -> Table:
    """Return the table of one array. `key` is its name in the mapping, or empty if it was returned alone."""
    returned = f"For '{key}', it returned" if key else "It returned"
    values, name = _numbers(array, returned), f"{feature}.{key}" if key else feature
    epochs, channels = signal.data.shape[:2]
    if values.shape == (epochs,):
        table = Table(values[:, None], (Column(),))
    elif values.shape == (epochs, channels) and not vector:
        table = per_channel(values, signal.channels)
    elif values.shape == (epochs, channels, channels) and not vector:
        table = per_pair(values, signal.channels)
    elif values.size and values.shape[:-1] in ((epochs,), (epochs, channels)):
        columns = _numbered_columns(name, feature, values.shape[-1], signal.channels if values.ndim == 3 else ())
        return Table(np.moveaxis(values, -1, 1).reshape(epochs, -1), columns)
    else:
        raise UserError(
            f"{returned} shape {values.shape}, and was given {epochs} epoch(s) of {channels} channel(s). Return the "
            f"shape ({epochs},) for one value an epoch, ({epochs}, {channels}) for one a channel, ({epochs}, "
            f"{channels}, {channels}) for one a pair, ({epochs}, n) for a vector, or ({epochs}, {channels}, n) for a "
            "vector a channel."
        )
    return Table(table.values, _as_part(table.columns, name, feature)) if key else table


def _numbers(array: Any, returned: str) -> np.ndarray:
    """Return `array` as floats. `returned` begins the message if it holds anything else."""
    cure = "Return an array of numbers whose rows are equally long, or one mapping of names to such arrays."
    if array is None:
        raise UserError(f"{returned} None. {cure}")
    try:
        if np.asarray(array).dtype.kind in "SUT":
            raise UserError(f"{returned} text. {cure}")
        return np.asarray(array, dtype=float)
    except (TypeError, ValueError, RuntimeError) as error:  # PyTorch raises the last for a tensor with a gradient.
        kind = type(array).__name__
        raise UserError(f"{returned} a {kind} that is not an array of numbers ({describe(error)}). {cure}") from None


@column_cache
def _numbered_columns(name: str, feature: str, length: int, channels: tuple[str, ...]) -> tuple[Column, ...]:
    """Return the columns of a vector for each of `channels`, or of a single vector if there are no channels."""
    places: list[tuple[str, ...]] = [(channel,) for channel in channels] or [()]
    return tuple(Column(f"{name}.{n}", channels=place, part_of=feature) for n in range(length) for place in places)


@column_cache
def _as_part(columns: tuple[Column, ...], name: str, feature: str) -> tuple[Column, ...]:
    return tuple(column._replace(feature=name, part_of=feature) for column in columns)


@column_cache
def _check_names_differ(columns: tuple[Column, ...]) -> None:
    for name, count in Counter(column.name for column in columns).items():
        if count > 1:
            raise UserError(f"Two of its columns would be named {name}. Give its arrays names without a dot.")
