"""Find which EEG pipeline tells two groups apart in people it has never seen.

The names in `__init__.pyi` are the public API. The modules behind them are not, and load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
