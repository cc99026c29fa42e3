"""The splitting of files that hold many people into an array for each person, in the cache."""

import json
from pathlib import Path

import numpy as np

from suite.common.errors import UserError
from suite.common.files import atomic_folder, digest, file_digest
from suite.datasets.finding.tables import text_of
from suite.recordings.channels import scalp_channels
from suite.recordings.facts import File
from suite.recordings.readers import matlab, reading_errors
from suite.recordings.readers.text import as_numbers, read_samples

MAX_PARTS = 20_000


def by_id_column(
    file: File, header: list[str], id_column: int, label_column: int, cache: Path
) -> list[tuple[File, str, str]]:
    """Split a table of everybody's samples into a recording for each unbroken run of one person's rows.

    Each recording is returned with its person and their group. `id_column` and `label_column` are positions in
    `header`.
    """
    is_not_channel = [position in (id_column, label_column) for position in range(len(header))]
    kept, _ = scalp_channels(header, file.reading.channels, is_not_channel)
    with reading_errors(file.path):
        key = digest(file_digest(file.path), "as written", kept, id_column, label_column, file.reading.encoding)
        folder = cache / "unpacked" / key
        if not folder.exists():
            frame = read_samples(file.path, file.reading.encoding, (id_column, label_column)).frame
            identities = frame[[id_column, label_column]].fillna("")
            with atomic_folder(folder) as draft:
                index = []
                starts_a_run = (identities != identities.shift()).any(axis=1)
                for number, rows in frame.groupby(starts_a_run.cumsum()):
                    np.save(draft / f"{number}.npy", as_numbers(rows[list(kept.values())]).T[None])
                    index.append([number, *map(text_of, identities.loc[rows.index[0]])])
                    if len(index) > MAX_PARTS:
                        raise UserError("its people's rows are interleaved. Sort it by person, then by time.")
                (draft / "index.json").write_text(json.dumps(index))
    reading = file.reading.model_copy(update={"channels": tuple(kept)})
    return [
        (File(folder / f"{number}.npy", file.shown / f"{person}.npy", reading), person, group)
        for number, person, group in json.loads((folder / "index.json").read_text())
    ]


def by_first_axis(file: File, cache: Path) -> list[File]:
    """Split an array whose first axis is people into a recording for each person."""
    reading = file.reading
    with reading_errors(file.path):
        folder = cache / "unpacked" / digest(file_digest(file.path), "people", reading.variable, reading.cell)
        if not folder.exists():
            array = matlab.array_of(matlab.load(file.path), file.path, reading)
            if array.ndim < 2 or len(array) > min(MAX_PARTS, max(array.shape[1:])):
                raise UserError(f"its shape is {array.shape}, whose first axis cannot be people. Check 'layout'.")
            with atomic_folder(folder) as draft:
                for number, row in enumerate(array, 1):
                    np.save(draft / f"{number}.npy", row)
    count = len(list(folder.glob("*.npy")))
    return [File(folder / f"{number}.npy", file.shown / str(number), reading) for number in range(1, count + 1)]
