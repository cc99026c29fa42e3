"""Telling a table of features from one of samples, and drafting its card."""

from pathlib import Path

import pandas as pd

from suite.common.errors import UserError
from suite.common.yamlfile import to_yaml
from suite.datasets.card import FORMAT, Card
from suite.datasets.cells import measurements, texts_in
from suite.datasets.feature_tables import frames
from suite.datasets.finding.file_kinds import Kind, first_rows, kind_of, labelled_header, names_channels
from suite.datasets.finding.tables import SUFFIXES, UNREAD_SUFFIXES
from suite.datasets.findings import Findings, some
from suite.datasets.headings import Topic, topic_of
from suite.datasets.person import LEAST_PEOPLE
from suite.recordings.readers.text import is_numeric


def holds_features(path: Path, card: Card) -> bool:
    """Say whether a file that is given as a dataset is a table of features. Samples have a rate, or name channels."""
    if not path.is_file() or path.suffix.lower() not in (*SUFFIXES, *UNREAD_SUFFIXES) or card.rate:
        return False
    kind = kind_of(path, card)
    if kind not in (Kind.EVERYBODY, Kind.RECORDING, Kind.NUMBERS):
        return kind != Kind.LONG
    rows = first_rows(path, card)
    if labelled := labelled_header(rows, card):
        header, ids, _ = labelled
        return len({cells[ids] for cells in rows[rows.index(header) + 1 :] if cells[ids:]}) > 1
    return bool(rows) and not is_numeric(rows[0]) and not any(names_channels(cells, card) for cells in rows)


def _candidates(frame: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns that could hold the ids, the groups, or a number to predict."""
    found: dict[str, list[str]] = {"id_column": [], "label_column": [], "target": []}
    for heading in (heading for heading in frame if heading and topic_of(heading) != Topic.EEG):
        count = len(set(texts_in(frame[heading])))
        numbers = measurements(frame[heading])
        if 1 < count < 2 * LEAST_PEOPLE:
            found["label_column"].append(heading)
        elif count > 1 and (numbers is None or topic_of(heading) == Topic.SERIAL):
            found["id_column"].append(heading)
        elif count > 1:
            found["target"].append(heading)
    return found


def card_text(path: Path) -> tuple[str, list[str]]:
    """Return the text of a card for a table of features, and the keys in it that only the user can fill in."""
    frame = frames.with_text_headings(frames.read_frame(path, Card(), Findings()))
    keys: dict[str, object] = {"format": FORMAT, "name": path.stem, "table": path.name}
    missing = []
    person = ""
    try:
        keys["id_column"] = person = frames.person_column(frame, Card())
    except UserError:
        missing.append("id_column")
    try:
        keys["label_column"] = frames.label_column(frame, person or frame.columns[0], Card())
    except UserError:
        missing.append("label_column")
    candidates = _candidates(frame.drop(columns=[person] if person else []))
    hints = {"id_column": "the ids", "label_column": "the groups", "target": "or else a number to predict"}
    lines = []
    for key in [*missing, "target"] if "label_column" in missing else missing:
        examples = f", such as {' '.join(some(candidates[key], 4).split())}" if candidates[key] else ""
        lines.append(f"{key + ':':<15}# {hints[key]}{examples}\n")
    return to_yaml(keys, flow=False) + "".join(lines), missing
