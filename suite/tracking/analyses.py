"""Results that are no entry: audits, explorations, comparisons and reports."""

import logging
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.files import digest
from suite.common.text import to_json
from suite.tracking.browsing import refresh
from suite.tracking.reader import Damaged, chosen_experiments, has_artifact, latest_of_kind, read_json
from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter

log = logging.getLogger("suite")


def log_analysis(
    store: Store, kind: str, dataset: str, data: str, result: Mapping[str, Any], files: Mapping[str, bytes]
) -> str:
    """The same result is logged once. `data` is the dataset's fingerprint. Returns the run's id."""
    store.create()
    content = to_json(result)
    tags = {"suite.kind": kind, "suite.data": data}
    record = Record(kind, digest(kind, data, content), tags, {})
    files = {**files, f"{kind}.json": content.encode()}
    with store.lock(record.key), tempfile.TemporaryDirectory() as folder:
        writer = RunWriter(store, dataset, record)
        is_whole = writer.scored and tags.items() <= writer.scored.data.tags.items()
        if writer.is_finished and is_whole and all(has_artifact(store, writer.run_id, name) for name in files):
            writer.touch()
        else:
            for name, file in files.items():
                Path(folder, name).write_bytes(file)
            writer.start()
            writer.finish({}, {}, Path(folder))
    refresh(store, [dataset])
    return writer.run_id


def latest_analysis(store: Store, kind: str, dataset: str, data: str) -> dict[str, Any] | None:
    """With its tables as DataFrames again."""
    run = latest_of_kind(store, list(chosen_experiments(store, [dataset])), kind, data)
    try:
        found = read_json(store, run.info.run_id, f"{kind}.json") if run else {}
    except Damaged as error:
        log.warning("The %s of %s is left out. %s", kind, dataset, error)
        return None
    is_table = {key: isinstance(x, list) and x and isinstance(x[0], dict) for key, x in found.items()}
    return {key: pd.DataFrame(x) if is_table[key] else x for key, x in found.items()} or None
