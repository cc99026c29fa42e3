"""A trained pipeline as an MLflow model. Stored models name this module, so it stays where it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY, TrainedModel
from suite.tracking.session import without_active_model

ARTIFACT = "model"
DATA = "trained"


def sign(folder: Path) -> None:
    """Give the model its signature: paths of recordings in, and a row for each out."""
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ColSpec, Schema

    outputs = {"recording": "string", "score": "double", "predicted": "string", "positive_class": "string"}
    outputs |= {"in_training": "boolean", "simulated": "boolean", "note": "string"}
    model = Model.load(folder / "MLmodel")
    columns = [ColSpec(kind, name) for name, kind in outputs.items()]
    model.signature = ModelSignature(Schema([ColSpec("string")]), Schema(columns))
    model.signature._is_signature_from_type_hint = True  # so the model checks its own input, which may be a Path
    model.save(folder / "MLmodel")


def wrap(trained: Path, folder: Path, versions: Mapping[str, str]) -> None:
    """`trained` is a folder named DATA."""
    import mlflow.pyfunc

    # eeg-suite is in no package registry, where its name could be a stranger's.
    pins = [f"{name}=={v.split('+')[0]}" for name, v in versions.items() if name not in ("python", "eeg-suite")]
    about = {"use": RESEARCH_ONLY, "install": f"eeg-suite {versions.get('eeg-suite')} or later, from its repository"}
    with without_active_model():
        mlflow.pyfunc.save_model(folder / ARTIFACT, __name__, str(trained), pip_requirements=pins, metadata=about)
    sign(folder / ARTIFACT)


class _Pyfunc:
    def __init__(self, folder: Path) -> None:
        self.trained = TrainedModel(folder)

    def predict(self, recordings: Any, params: Any = None) -> pd.DataFrame:
        """Takes a path, a list of paths, or a table whose first column holds them."""
        paths = [recordings] if isinstance(recordings, str | Path) else pd.DataFrame(recordings).iloc[:, 0].tolist()
        return self.trained.predict(paths)


def _load_pyfunc(path: str) -> _Pyfunc:
    return _Pyfunc(Path(path))
