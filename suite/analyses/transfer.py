"""What a run holds about its test on another cohort, or about the sites that it left out."""

from typing import Any

from suite.tracking.reader import has_artifact, read_json
from suite.tracking.store import Store


def _stored(store: Store, run_id: str, name: str) -> Any:
    return read_json(store, run_id, name) if has_artifact(store, run_id, name) else None


def transfer_of(store: Store, run_id: str) -> dict[str, Any] | None:
    """Return the drop, the calibration, the matched classes and the shifts. It is None unless the run was a test."""
    return _stored(store, run_id, "transfer.json")


def sites_of(store: Store, run_id: str) -> dict[str, Any] | None:
    """Return the column, and each of its values' scores. It is None unless the run left out sites."""
    return _stored(store, run_id, "sites.json")
