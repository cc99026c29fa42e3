"""A trained pipeline as an MLflow model. Stored models name this module, so it stays where it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY, TrainedModel

ARTIFACT = "model"
DATA = "trained"


def wrap(trained: Path, folder: Path, versions: Mapping[str, str]) -> None:
    """`trained` is a folder named DATA."""
    import mlflow.pyfunc

    # eeg-suite is in no package registry, where its name could be a stranger's.
    pins = [f"{name}=={v.split('+')[0]}" for name, v in versions.items() if name not in ("python", "eeg-suite")]
    about = {"use": RESEARCH_ONLY, "install": f"eeg-suite {versions.get('eeg-suite')} or later, from its repository"}
    mlflow.pyfunc.save_model(folder / ARTIFACT, __name__, str(trained), pip_requirements=pins, metadata=about)


class _Pyfunc:
    def __init__(self, folder: Path) -> None:
        self.trained = TrainedModel(folder)

    def predict(self, recordings: Any, params: Any = None) -> pd.DataFrame:
        """Takes a path, a list of paths, or a table whose first column holds them."""
        paths = [recordings] if isinstance(recordings, str | Path) else pd.DataFrame(recordings).iloc[:, 0].tolist()
        return self.trained.predict(paths)


def _load_pyfunc(path: str) -> _Pyfunc:
    return _Pyfunc(Path(path))
