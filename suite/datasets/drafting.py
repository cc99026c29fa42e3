"""Drafting a folder's card and participants table."""

from pathlib import Path

import pandas as pd

from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place, cache_folder
from suite.common.text import to_csv
from suite.common.yamlfile import to_yaml
from suite.datasets.card import FILE_NAMES, FORMAT, card_in, read_card
from suite.datasets.findings import Findings
from suite.datasets.listing import list_files, task_of
from suite.datasets.people import by_folders
from suite.recordings.readers import arrays

_ARRAYS = """
# Plain arrays do not store these. Fill them in.
rate:        # in Hz
channels:    # every column's name, in order, as [Fp1, Fp2, ...]; not needed for CSV with a header
unit:        # uV, mV or V; leave it empty if it is unknown
"""
_OPTIONAL = """
# Optional. docs/datasets.md describes these and the other keys.
mains:       # 50 or 60
positive:    # the group to detect, such as ADHD
negative:    # the group to compare it with
files:       # only the files that match, such as "*_rest.edf"
task:        # only this task{tasks}
exclude: []  # people or files to leave out
"""


def init_dataset(folder: str | Path, *, cache: Place = None) -> list[Path]:
    """Write a card and a table where the folder has none, and return what was written."""
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder. Give the folder that holds the recordings.")
    card = read_card(*card_in(folder))
    listing = list_files(folder, card, cache_folder(cache), Findings())
    if not listing.files:
        raise UserError(f"There is no recording in {folder}. Give the folder that holds them.")
    drafts = {}
    if not card_in(folder):
        tasks = sorted(set(filter(None, (task_of(file.shown) for file in listing.files))))
        drafts[folder / FILE_NAMES[0]] = (
            to_yaml({"format": FORMAT, "name": folder.resolve().name}, flow=False)
            + (_ARRAYS if any(file.path.suffix.lower() in arrays.SUFFIXES for file in listing.files) else "")
            + _OPTIONAL.format(tasks=f"; found: {tasks!a}" if tasks else "")
        )
    if not listing.tables:
        rows = [(c.id, label) for c in by_folders(listing, card) for label in dict.fromkeys(c.labels or [""])]
        table = pd.DataFrame(sorted(rows), columns=["participant_id", "group"]).assign(age="", sex="", site="")
        drafts[folder / "participants.csv"] = "\ufeff" + to_csv(table)  # the mark tells Excel that it is UTF-8
    drafts = {path: text for path, text in drafts.items() if not path.exists()}
    for path, text in drafts.items():
        write_file(path, text)
    return list(drafts)
