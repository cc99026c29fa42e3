"""Where things are kept: an argument wins over the environment, and that over the default."""

import os
from pathlib import Path

import platformdirs

Place = str | os.PathLike[str] | None


def _resolve(given: Place, variable: str, default: Path) -> Path:
    return Path(given or os.environ.get(variable) or default).expanduser().resolve()


def store_folder(given: Place = None) -> Path:
    return _resolve(given, "EEG_SUITE_STORE", Path("mlruns"))


def data_folder(given: Place = None) -> Path:
    return _resolve(given, "EEG_SUITE_DATA", platformdirs.user_data_path("eeg-suite"))


def cache_folder(given: Place = None) -> Path:
    return _resolve(given, "EEG_SUITE_CACHE", platformdirs.user_cache_path("eeg-suite"))
