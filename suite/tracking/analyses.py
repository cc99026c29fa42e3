"""Results that are no entry: audits, explorations and a report's figures."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.files import digest
from suite.common.text import to_json
from suite.tracking.reader import read_json, scored_runs
from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter


def log_analysis(
    store: Store, kind: str, dataset: str, data: str, result: Mapping[str, Any], files: Mapping[str, bytes]
) -> str:
    """The same result is logged once. `data` is the dataset's fingerprint. Returns the run's id."""
    store.create()
    content = to_json(result)
    tags = {"suite.kind": kind, "suite.data": data}
    record = Record(kind, digest(kind, data, content), tags, {})
    with store.lock(record.key), tempfile.TemporaryDirectory() as folder:
        for name, file in {**files, f"{kind}.json": content.encode()}.items():
            Path(folder, name).write_bytes(file)
        writer = RunWriter(store, dataset, record)
        writer.start()
        writer.finish({}, {}, Path(folder))
    return writer.run_id


def latest_analysis(store: Store, kind: str, dataset: str, data: str) -> dict[str, Any] | None:
    """With its tables as DataFrames again."""
    for _, run in reversed(scored_runs(store, [dataset])):
        if (run.data.tags["suite.kind"], run.data.tags["suite.data"]) == (kind, data):
            found = read_json(store, run.info.run_id, f"{kind}.json")
            is_table = {key: isinstance(x, list) and x and isinstance(x[0], dict) for key, x in found.items()}
            return {key: pd.DataFrame(x) if is_table[key] else x for key, x in found.items()}
    return None
