"""Tables in long form, which have a row for each value and become an array for each person in the cache."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from suite.common.delimited import HEAD_LINES, head_of, is_number, split_rows
from suite.common.errors import UserError
from suite.common.files import atomic_folder, digest, file_digest
from suite.datasets.card import Card
from suite.datasets.finding.participants import IDS, LABELS
from suite.datasets.finding.tables import groups_in, text_of, value_of
from suite.datasets.names import find_columns
from suite.recordings.channels import scalp_channels
from suite.recordings.facts import File
from suite.recordings.readers import reading_errors

_HEADINGS = {
    "channel": ("sensor_position", "channel_name", "ch_name", "electrode", "channel", "chan", "ch", "sensor"),
    "value": ("value", "sensor_value", "amplitude", "voltage", "potential", "microvolts", "uv", "signal", "eeg"),
    "trial": ("trial", "trial_number", "trial_id", "epoch", "segment"),
    "sample": ("sample", "sample_num", "sample_number", "sample_index", "time", "timepoint", "time_ms", "time_s", "t"),
}


def roles_in(header: Sequence[str], card: Card) -> dict[str, int]:
    """Return the position of each column by its role, such as 'channel' or 'value'.

    The result is empty unless this is the header of a table in long form.
    """
    positions = {role: find_columns(header, None, usual) for role, usual in _HEADINGS.items()}
    if not (positions["channel"] and positions["value"] and (positions["sample"] or positions["trial"])):
        return {}
    if people := find_columns(header, card.id_column, IDS):
        positions |= {"person": people, "group": find_columns(header, card.label_column, LABELS)}
    return {role: places[0] for role, places in positions.items() if places}


def _numbers(cells: pd.Series) -> pd.Series:
    """Read a column as numbers, allowing for decimal commas and missing values."""
    try:
        return cells.str.replace(",", ".").replace(["", "NA", "n/a"], "nan").astype(float)
    except ValueError as error:
        raise UserError(f"a cell is no number ({error}). Use one kind of decimal mark, and no units.") from None


def _read(path: Path, card: Card) -> tuple[pd.DataFrame, str]:
    """Return the table with its columns named by their roles, and the heading of the groups."""
    encoding, head = head_of(path, card.encoding)
    separator, rows = split_rows(head, path, HEAD_LINES)
    line, header, roles = next(
        (line, cells, found_roles) for line, cells in rows if (found_roles := roles_in(cells, card))
    )
    options = {"sep": r"\s+" if separator == " " else separator, "encoding": encoding, "skiprows": line}
    cells = pd.read_csv(path, header=None, dtype="category", na_filter=False, skipinitialspace=True, **options)
    if cells.shape[1] < len(header) or any(cells.iloc[0, len(header) :]):
        raise UserError("its rows do not fit its header. Check the separators.")
    cells = cells[cells[roles["channel"]] != ""]
    frame = pd.DataFrame(
        {
            role: cells[roles[role]].astype(str) if role in roles else ""
            for role in ("channel", "trial", "person", "group")
        }
    )
    frame["value"] = _numbers(cells[roles["value"]].astype(str))
    running_count = frame.groupby(["person", "group", "trial", "channel"]).cumcount()
    frame["sample"] = _numbers(cells[roles["sample"]].astype(str)) if "sample" in roles else running_count
    return frame, header[roles["group"]] if "group" in roles else ""


def _trials(rows: pd.DataFrame, channels: list[str]) -> Iterator[np.ndarray]:
    """Yield each trial of one person's rows as an array of channels by samples."""
    names = list(rows.trial.unique())
    for name in sorted(names, key=float) if all(is_number(text) and "," not in text for text in names) else names:
        trial = rows[rows.trial == name]
        if trial.duplicated(["channel", "sample"]).any():
            raise UserError(
                "it has several values for one channel at one sample. Add a column 'trial' or 'subject' that tells "
                "them apart."
            )
        wide = trial.pivot(index="channel", columns="sample", values="value")
        if len(steps := np.diff(wide.columns)) and steps.max() > 1.9 * np.median(steps) + 1e-3:
            raise UserError("its samples have a gap. Give each unbroken stretch its own number in a column 'trial'.")
        yield wide.reindex(channels).to_numpy()


def _unpack(file: File, card: Card, folder: Path) -> None:
    """Save each person's trials in `folder`, with an index.json that lists the channels, people and groups.

    Trials of one length make one array of epochs. Otherwise each trial is saved on its own.
    """
    frame, heading = _read(file.path, card)
    names = list(frame.channel.unique())
    kept, _ = scalp_channels(names, card.channels)
    parts: list[list[str]] = []
    with atomic_folder(folder) as draft:
        for (person, group), rows in frame.groupby(["person", "group"], sort=False):
            trials = list(_trials(rows, [names[position] for position in kept.values()]))
            are_alike = len({trial.shape for trial in trials}) == 1
            for epochs in [np.stack(trials)] if are_alike else [trial[None] for trial in trials]:
                np.save(draft / f"{len(parts)}.npy", epochs)
                parts.append([text_of(str(person)), text_of(str(group))])
        (draft / "index.json").write_text(json.dumps([list(kept), heading, parts]))


def pivoted(file: File, card: Card, cache: Path) -> list[tuple[File, str | None, str | None]]:
    """Return each person's recording, with their id and group where the table has them. Trials become epochs."""
    with reading_errors(file.path):
        keys = card.channels, card.encoding, card.id_column, card.label_column
        if not (folder := cache / "unpacked" / digest(file_digest(file.path), "long", keys)).exists():
            _unpack(file, card, folder)
    channels, heading, parts = json.loads((folder / "index.json").read_text())
    reading = file.reading.model_copy(update={"channels": tuple(channels)})
    groups, recordings = groups_in([group for _, group in parts], heading, card), []
    for number, ((person, _), group) in enumerate(zip(parts, groups, strict=True)):
        shown = file.shown if len(parts) == 1 else file.shown / (f"{person}.npy" if person else str(number + 1))
        recordings.append(
            (File(folder / f"{number}.npy", shown, reading), value_of(person) or None, group if heading else None)
        )
    return recordings
