"""Turning one recording into feature tables. This is left of the wall: nothing here is given a label."""

import inspect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from suite.common.bands import band_name, edges
from suite.common.errors import UserError
from suite.features import given
from suite.features.returned import as_table
from suite.features.table import Column, Table, column_cache, side_by_side
from suite.pipeline.cache import Cache
from suite.pipeline.spec import Step, Steps, Wanted, chain
from suite.preprocessing.filters import bandpass
from suite.recordings.recording import Recording
from suite.recordings.signal import Signal

BLOCK_VALUES = 2**22  # the samples that a feature is given at a time, if they are cut into epochs
KEPT_VALUES = 2**24  # the most samples that `Preprocessing` keeps in memory


class Preprocessing:
    """The preprocessed versions of one recording.

    Chains that begin with the same steps share the result of those steps, unless it is too large to keep in memory.
    """

    def __init__(self, recording: Recording, cache: Cache) -> None:
        self.recording, self.cache = recording, cache
        self._kept: dict[tuple[str, ...], Signal] = {}

    def after(self, steps: Steps) -> Signal:
        """Return the recording as it is after `steps`. Its samples are shared, and cannot be changed."""
        key = tuple(step.key for step in steps)
        if key in self._kept:
            return replace(self._kept[key])
        signal = self._apply_last(steps) if steps else self.recording.read()
        signal = replace(signal, data=signal.data.view())
        signal.data.flags.writeable = False
        if signal.data.size + sum(kept.data.size for kept in self._kept.values()) <= KEPT_VALUES:
            self._kept[key] = replace(signal)  # This copy does not hold on to what features derive.
        return signal

    def _apply_last(self, steps: Steps) -> Signal:
        """Apply the last of `steps` to the result of the others, or read its output from the cache."""
        step = steps[-1]
        if step.component.cached and (kept := self.cache.read_signal(self.recording, steps)):
            return kept
        before = self.after(steps[:-1])
        if not len(before.data):
            return before
        if not step.component.is_builtin:  # A plug-in may change what it is given.
            before = replace(before, data=before.data.copy(order="K"))
        try:
            apply = partial(step.component.make, **step.params)
            after = apply(before) if step.component.whole else before.by_span(apply)
        except UserError as error:
            raise UserError(f"{step.name} on {self.recording.name}: {error}") from error
        if step.component.cached and after is not before:
            self.cache.write_signal(self.recording, steps, after)
        return after


@column_cache
def _named(columns: tuple[Column, ...], feature: str, band: str) -> tuple[Column, ...]:
    """Fill in the feature and the band of the columns that do not name their own."""
    return tuple(column._replace(feature=column.feature or feature, band=column.band or band) for column in columns)


def _in_bands(feature: Step, signal: Signal) -> Table:
    """Compute a feature in each of its bands.

    A function that has no `bands` parameter of its own is run once for each band, on the filtered epochs.
    """
    make, params = feature.component.make, dict(feature.params)
    bands = None if "bands" in inspect.signature(make).parameters else params.pop("bands")
    tables = []
    for band in bands or [None]:
        part = signal.by_span(partial(bandpass, low=edges(band)[0], high=edges(band)[1])) if band else signal
        with np.errstate(all="ignore"):  # `compute` checks that the values are finite.
            table = as_table(make(part, **params), part, feature.name, feature.component.vector)
        tables.append(Table(table.values, _named(tuple(table.columns), feature.name, band_name(band) if band else "")))
    return side_by_side(tables)


def _stacked(tables: Sequence[Table]) -> Table:
    """Join the tables that a feature gave for several parts of one recording."""
    if any(table.columns != tables[0].columns for table in tables):
        raise UserError(
            "It gives different columns for different parts of the recording. Cut equal epochs, and have a plug-in "
            "return the same names and lengths every time."
        )
    return Table(np.vstack([table.values for table in tables]), tables[0].columns)


def _over_spans(feature: Step, signal: Signal) -> Table:
    """Compute a feature of a recording that has breaks and is not cut into epochs.

    The result is one row: the mean over the unbroken spans, weighted by their lengths.
    """
    by_length: dict[int, list[np.ndarray]] = {}
    for start, stop in pairwise([0, *signal.breaks, signal.data.shape[-1]]):
        by_length.setdefault(stop - start, []).append(signal.data[0, :, start:stop])
    tables, weights = [], []
    for length, spans in sorted(by_length.items(), reverse=True):
        try:
            tables.append(compute(feature, signal.with_data(np.stack(spans))))
        except UserError:
            if not tables:
                raise
            break  # The remaining spans are too short for this feature.
        weights += [length] * len(spans)
    table = _stacked(tables)
    return Table(np.average(table.values, axis=0, weights=weights)[None].astype(table.values.dtype), table.columns)


def compute(feature: Step, signal: Signal) -> Table:
    """Return a feature's table for a signal, and check that every value is finite.

    A long recording is computed some epochs at a time, because features make several copies of the data.
    """
    if not len(signal.data):
        return Table(np.empty((0, 0)), ())
    if signal.breaks and not (feature.component.raw or feature.component.whole):
        return _over_spans(feature, signal)
    parts = 1 if feature.component.raw else min(len(signal.data), 1 + signal.data.size // BLOCK_VALUES)
    blocks = [signal] if parts == 1 else map(signal.with_data, np.array_split(signal.data, parts))
    tables = [_in_bands(feature, block) for block in blocks]
    table = tables[0] if parts == 1 else _stacked(tables)
    if feature.name != given.NAME and not np.isfinite(table.values).all():  # A table's gaps are filled in the fold.
        epoch, position = np.argwhere(~np.isfinite(table.values))[0]
        column = table.columns[position * len(table.columns) // table.values.shape[1]]
        raise UserError(
            f"{column.name} is not a finite number in epoch {epoch}. Use longer epochs, or reject bad ones."
        )
    return table


def _extract(preprocessing: Preprocessing, preprocess: Steps, features: Steps) -> list[Table]:
    recording, cache = preprocessing.recording, preprocessing.cache
    tables = []
    signals: dict[int, Signal] = {}  # by the length of the chain, which is shorter for a raw feature
    for feature in features:
        steps = chain(preprocess, feature)
        table = cache.read_table(recording, steps)
        if table is None:
            if len(steps) not in signals:
                signals[len(steps)] = preprocessing.after(steps[:-1])
            try:
                table = compute(feature, signals[len(steps)])
            except UserError as error:
                raise UserError(f"{feature.name} on {recording.name}: {error}") from error
            cache.write_table(recording, steps, table)
        tables.append(table)
    return tables


def extract(recording: Recording, preprocess: Steps, features: Steps, cache: Cache) -> list[Table]:
    """Return each feature's table for one recording, from the cache where it is there and whole."""
    return _extract(Preprocessing(recording, cache), preprocess, features)


def extract_all(recording: Recording, wanted: Sequence[Wanted], cache: Cache) -> None:
    """Put the features of several pipelines in the cache. One that fails is left to the trial that needs it."""
    preprocessing = Preprocessing(recording, cache)
    for preprocess, features in wanted:
        with suppress(UserError):
            _extract(preprocessing, preprocess, features)
