"""Find which EEG pipeline tells two groups apart in people it has never seen.

The names in `__init__.pyi` are the public API. The modules behind them are not, and load on first use.
"""

import inspect as _inspect
from typing import Any as _Any

import lazy_loader

from suite.common.arguments import checked as _checked

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    """Load a public name. Each function is wrapped so that a wrong argument raises a UserError."""
    found = _load(name)
    if _inspect.isfunction(found):
        found = _checked(found)
        found.__module__ = __name__  # Pickle then finds the wrapper, and not the function inside it.
    globals()[name] = found
    return found
