"""A trained pipeline as an MLflow model. Stored models name this module, so it must not move."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY, TrainedModel
from suite.tracking.session import without_active_model

ARTIFACT = "model"
DATA = "trained"


def sign(folder: Path) -> None:
    """Give the model in `folder` its signature: it takes paths of recordings, and returns a row for each."""
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ColSpec, Schema

    outputs = {"recording": "string", "score": "double", "predicted": "string", "positive_class": "string"}
    outputs |= {"in_training": "boolean", "simulated": "boolean", "note": "string"}
    model = Model.load(folder / "MLmodel")
    columns = [ColSpec(kind, name) for name, kind in outputs.items()]
    model.signature = ModelSignature(Schema([ColSpec("string")]), Schema(columns))
    # With this key of the file, MLflow leaves it to the model to check its input, which may be a Path.
    Model.from_dict(model.to_dict() | {"is_signature_from_type_hint": True}).save(folder / "MLmodel")


def wrap(trained: Path, folder: Path, versions: Mapping[str, str]) -> None:
    """Save the trained pipeline in the folder `trained` as an MLflow model inside `folder`.

    The last part of the path `trained` must be DATA. `versions` has the libraries' versions, which are pinned.
    """
    import mlflow.pyfunc

    # eeg-suite is not pinned: it is in no package registry, so a package of that name could be a stranger's.
    pins = [
        f"{name}=={version.split('+')[0]}" for name, version in versions.items() if name not in ("python", "eeg-suite")
    ]
    metadata = {"use": RESEARCH_ONLY, "install": f"eeg-suite {versions.get('eeg-suite')} or later, from its repository"}
    with without_active_model():
        mlflow.pyfunc.save_model(folder / ARTIFACT, __name__, str(trained), pip_requirements=pins, metadata=metadata)
    sign(folder / ARTIFACT)


class _Pyfunc:
    """The object that MLflow calls to predict."""

    def __init__(self, folder: Path) -> None:
        self.trained = TrainedModel(folder)

    def predict(self, recordings: Any, params: Any = None) -> pd.DataFrame:
        """Score recordings, given as a path, a list of paths, or a table whose first column holds the paths."""
        paths = [recordings] if isinstance(recordings, str | Path) else pd.DataFrame(recordings).iloc[:, 0].tolist()
        return self.trained.predict(paths)


def _load_pyfunc(path: str) -> _Pyfunc:
    """Load a stored model. MLflow calls this function by its name."""
    return _Pyfunc(Path(path))
