"""Store and read the results that are not entries: ablations, audits, explorations, comparisons and reports."""

import logging
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.common.files import digest
from suite.common.text import to_json
from suite.tracking.client import Forbidden
from suite.tracking.names import RunKind, Tag, has_tag
from suite.tracking.reader import Damaged, chosen_experiments, has_artifact, read_json, scored_on
from suite.tracking.store import Store
from suite.tracking.ui.browsing import refresh
from suite.tracking.ui.views import ABLATION_METRICS
from suite.tracking.writer import Record, RunWriter

log = logging.getLogger("suite")


def _write(store: Store, dataset: str, record: Record, files: Mapping[str, bytes], rows: Sequence[Record] = ()) -> str:
    """Write a run with a child for each of `rows`, unless the store already has all of it. Return the run's id.

    If a server does not let the user write, the id is empty, and the caller still has its result to show.
    """
    try:
        with store.lock(record.key), tempfile.TemporaryDirectory() as folder:
            writer = RunWriter(store, dataset, record)
            has_tags = writer.scored and record.tags.items() <= writer.scored.data.tags.items()
            if writer.is_finished and has_tags and all(has_artifact(store, writer.run_id, name) for name in files):
                writer.touch()
                return writer.run_id
            for name, file in files.items():
                Path(folder, name).write_bytes(file)
            writer.start()
            writer.add_children(rows)
            if rows and writer.scored:  # Delete the earlier run's rows that this result lacks, or the UI shows them.
                for stale in store.runs([writer.experiment], has_tag(Tag.PARENT, writer.scored.info.run_id)):
                    store.client.delete_run(stale.info.run_id)
            writer.finish({}, record.tags, Path(folder))
            return writer.run_id
    except Forbidden as error:
        log.warning("The %s of %s is not stored. %s", record.tags[Tag.KIND], dataset, error)
        return ""


def log_analysis(
    store: Store, kind: str, dataset: str, data: str, result: Mapping[str, Any], files: Mapping[str, bytes]
) -> str:
    """Log the result of an analysis with its files, and return the run's id.

    `data` is the dataset's fingerprint. Logging the same result again makes no second run.
    """
    store.create()
    if kind == "report" and not store.writable_experiment(dataset):  # A reader's report gets no experiment of its own.
        return ""
    content = to_json(result)
    record = Record(kind, digest(kind, data, content), {Tag.KIND: kind, Tag.DATA: data}, {})
    run_id = _write(store, dataset, record, {**files, f"{kind}.json": content.encode()})
    if run_id:
        refresh(store, [dataset])
    return run_id


def log_ablation(store: Store, data: str, key: str, rows: pd.DataFrame, files: Mapping[str, bytes]) -> str:
    """Log the ablation of one stage on one dataset, with a child run for each row, and return the run's id.

    The run supersedes any other with the same `key`.
    """
    content = to_json(rows)
    first = rows.iloc[0]
    params = {name: str(first[name]) for name in ("stage", "reference", "seed")}
    if first.split:
        params["split"] = first.split
    tags = {Tag.KIND: RunKind.ABLATION, Tag.DATA: data, Tag.CONTENT: digest(content)}
    children = [
        Record(
            row["component"] if row["change"] == "swapped" else f"{row['component']} ({row['change']})",
            digest(key, row["component"], row["change"]),
            {Tag.KIND: RunKind.SWAP},
            params | {"component": row["component"], "change": row["change"]},
            {name: round(row[name], 4) for name in ABLATION_METRICS if pd.notna(row.get(name))},
            ended=time.time(),
        )
        for row in rows.to_dict("records")
    ]
    record = Record(f"ablation: {first.stage}", key, tags, params)
    return _write(store, first.dataset, record, {**files, "ablation.json": content.encode()}, children)


def stored_results(store: Store, kind: str, dataset: str, data: str) -> Iterator[Any]:
    """Yield the results of one kind of analysis on these data, the most recent first.

    `data` is the dataset's fingerprint. A damaged result is left out, with a notice.
    """
    for run in scored_on(store, list(chosen_experiments(store, [dataset])), data, kind):
        try:
            yield read_json(store, run.info.run_id, f"{kind}.json")
        except Damaged as error:
            log.warning("The %s of %s is left out. %s", kind.replace("_", " "), dataset, error)
