"""Find the stored result of an analysis that belongs to one entry, among those of all entries on the same data."""

import logging
from collections.abc import Iterator
from typing import Any

from suite.tracking.reader import Damaged, chosen_experiments, read_json
from suite.tracking.store import Store

log = logging.getLogger("suite")


def stored_results(store: Store, kind: str, dataset: str, data: str) -> Iterator[dict[str, Any]]:
    """Yield the results of one kind of analysis on these data, the most recent first.

    `data` is the dataset's fingerprint. A damaged result is left out, with a notice.
    """
    finished = f"tags.`suite.kind` = '{kind}' AND tags.`suite.scored` != ''"
    runs = store.runs(list(chosen_experiments(store, [dataset])), finished)
    on_same_data = [run for run in runs if run.data.tags.get("suite.data") == data]
    for run in sorted(on_same_data, key=lambda run: run.data.tags["suite.scored"], reverse=True):
        try:
            yield read_json(store, run.info.run_id, f"{kind}.json")
        except Damaged as error:
            log.warning("The %s of %s is left out. %s", kind.replace("_", " "), dataset, error)
