"""The folders of the store, the data and the cache.

An argument takes precedence over the environment variable, and the variable over the default.
"""

import os
from pathlib import Path

import platformdirs

Place = str | os.PathLike[str] | None


def _resolve(given: Place, variable: str, default: Path) -> Path:
    return Path(given or os.environ.get(variable) or default).expanduser().resolve()


def store_folder(given: Place = None) -> Path:
    """Return the folder of the store: `given`, else EEG_SUITE_STORE, else ./mlruns."""
    return _resolve(given, "EEG_SUITE_STORE", Path("mlruns"))


def data_folder(given: Place = None) -> Path:
    """Return the folder of the datasets: `given`, else EEG_SUITE_DATA, else the user's data folder."""
    return _resolve(given, "EEG_SUITE_DATA", platformdirs.user_data_path("eeg-suite"))


def cache_folder(given: Place = None) -> Path:
    """Return the folder of the cache: `given`, else EEG_SUITE_CACHE, else the user's cache folder."""
    return _resolve(given, "EEG_SUITE_CACHE", platformdirs.user_cache_path("eeg-suite"))
