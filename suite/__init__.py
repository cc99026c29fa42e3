"""Find which EEG pipeline tells two groups apart in people it has never seen.

The names in `__all__` are the public API. The modules behind them are not, and load on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suite.common.errors import UserError
    from suite.datasets.catalog import check_dataset, fetch_dataset, list_datasets
    from suite.datasets.drafting import init_dataset
    from suite.datasets.signal import Signal
    from suite.registry import Choice, Range, load_plugins, register
    from suite.reporting.auditing import audit
    from suite.reporting.comparing import compare
    from suite.reporting.exploring import explore
    from suite.reporting.leaderboards import best_trials, leaderboard
    from suite.reporting.page import report
    from suite.reporting.papers import reproduce
    from suite.reporting.prediction import predict
    from suite.reporting.reference import components
    from suite.search.export import feature_table
    from suite.search.study import run

__all__ = [
    "Choice",
    "Range",
    "Signal",
    "UserError",
    "audit",
    "best_trials",
    "check_dataset",
    "compare",
    "components",
    "explore",
    "feature_table",
    "fetch_dataset",
    "init_dataset",
    "leaderboard",
    "list_datasets",
    "load_plugins",
    "predict",
    "register",
    "report",
    "reproduce",
    "run",
]

_HOMES = {
    "common.errors": ["UserError"],
    "datasets.catalog": ["check_dataset", "fetch_dataset", "list_datasets"],
    "datasets.drafting": ["init_dataset"],
    "datasets.signal": ["Signal"],
    "registry": ["Choice", "Range", "load_plugins", "register"],
    "reporting.leaderboards": ["best_trials", "leaderboard"],
    "reporting.reference": ["components"],
    "reporting.papers": ["reproduce"],
    "reporting.auditing": ["audit"],
    "reporting.comparing": ["compare"],
    "reporting.exploring": ["explore"],
    "reporting.page": ["report"],
    "reporting.prediction": ["predict"],
    "search.export": ["feature_table"],
    "search.study": ["run"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"suite.{module}"), name)
    raise AttributeError(f"module 'suite' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
