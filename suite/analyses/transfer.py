"""The stored details of a run that was tested on another cohort, or that left out each site in turn."""

from typing import Any

from suite.tracking.reader import has_artifact, read_json
from suite.tracking.store import Store


def _stored(store: Store, run_id: str, name: str) -> Any:
    """Return a JSON artifact of a run, or None if the run has no such artifact."""
    return read_json(store, run_id, name) if has_artifact(store, run_id, name) else None


def transfer_of(store: Store, run_id: str) -> dict[str, Any] | None:
    """Return the drop, the calibration, the matched classes and the shifts. It is None unless the run was a test."""
    return _stored(store, run_id, "transfer.json")


def sites_of(store: Store, run_id: str) -> dict[str, Any] | None:
    """Return the column, and each of its values' scores. It is None unless the run left out sites."""
    return _stored(store, run_id, "sites.json")
