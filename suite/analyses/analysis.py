"""An analysis: a result that is stored beside a dataset's entries, and shown in the report of those it is about."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from suite import analyses
from suite.common.text_table import TextTable
from suite.figures.picture import Pictures
from suite.tracking.analyses import log_analysis, stored_results
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

Part = tuple[list[TextTable], Pictures]


def has_same_folds(result: Any, run: StoredRun) -> bool:
    """Say whether a result held people out as an entry did."""
    return run.has_split(result.get("split"))


@dataclass(frozen=True)
class Analysis:
    """How one kind of result is stored and shown. A module that names one `ANALYSIS` is found by the report."""

    kind: str  # the name of its runs
    is_about: Callable[[Any, StoredRun], bool] = has_same_folds  # whether a result on an entry's data belongs to it
    heading: str = ""  # of its part of the report, unless the page has a place of its own for it
    part: Callable[[Iterator[Any]], Part] | None = None  # It is given an entry's results, the most recent first.

    def log(
        self, store: Store, dataset: str, data: str, result: Mapping[str, Any], picture: bytes, **others: bytes
    ) -> str:
        """Store a result with its figures, and return its run's id. `data` is the dataset's fingerprint."""
        files = {f"{name}.png": content for name, content in {self.kind: picture, **others}.items()}
        return log_analysis(store, self.kind, dataset, data, result, files)

    def results(self, run: StoredRun) -> Iterator[Any]:
        """Yield the stored results that are about an entry, the most recent first."""
        on_its_data = stored_results(run.store, self.kind, run.dataset, run.data)
        return (result for result in on_its_data if self.is_about(result, run))


@cache
def _every_analysis() -> list[Analysis]:
    found = pkgutil.walk_packages(analyses.__path__, f"{analyses.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    return list(dict.fromkeys(module.ANALYSIS for module in modules if hasattr(module, "ANALYSIS")))


def report_parts(run: StoredRun) -> dict[str, Part]:
    """Return each analysis's part of an entry's report, by its heading. A part is empty if nothing is stored."""
    return {analysis.heading: analysis.part(analysis.results(run)) for analysis in _every_analysis() if analysis.part}
