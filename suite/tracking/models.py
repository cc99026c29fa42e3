"""A trained pipeline as an MLflow model. Stored models name this module, so it must not move."""

import importlib.metadata
import os
import platform
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.models import Model, ModelSignature
from mlflow.types import ColSpec, Schema

from suite.common.errors import UserError
from suite.common.yamlfile import to_yaml
from suite.datasets.dataset import Dataset
from suite.pipeline.blend import Blend
from suite.pipeline.trained import RESEARCH_ONLY, TrainedModel, save
from suite.tracking.names import Artifact

_LIBRARIES = """
    eeg-suite numpy scipy scikit-learn pandas mne antropy numba optuna mlflow pyriemann autoreject
    imbalanced-learn deap xgboost xgboost-cpu torch torchvision timm
"""
_OUTPUTS = {
    "recording": "string",
    "score": "double",
    "predicted": "string",
    "positive_class": "string",
    "in_training": "boolean",
    "simulated": "boolean",
    "note": "string",
}


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of the installed libraries that can affect a result."""
    installed = {"python": platform.python_version()}
    for library in _LIBRARIES.split():
        with suppress(importlib.metadata.PackageNotFoundError):
            installed[library] = importlib.metadata.version(library)
    return installed


def _signed(card: Model) -> Model:
    """Give a model its signature: it takes paths of recordings, and returns a row for each."""
    columns = [ColSpec(kind, name) for name, kind in _OUTPUTS.items()]
    card.signature = ModelSignature(Schema([ColSpec("string")]), Schema(columns))
    # With this key of the file, MLflow leaves it to the model to check its input, which may be a Path.
    return Model.from_dict(card.to_dict() | {"is_signature_from_type_hint": True})


def sign(folder: Path) -> None:
    """Sign the model in `folder`, which the first release did not do."""
    _signed(Model.load(folder / "MLmodel")).save(folder / "MLmodel")


def _environment() -> dict[str, str]:
    """Return the files that pin a model's libraries, by their names."""
    python = platform.python_version()
    # eeg-suite is in no package registry, so a package of that name could be a stranger's.
    libraries = [name for name in versions() if name not in ("python", "eeg-suite")]
    pins = [f"{name}=={versions()[name].partition('+')[0]}" for name in libraries]
    conda = {
        "name": "mlflow-env",
        "channels": ["conda-forge"],
        "dependencies": [f"python={python}", "pip", {"pip": pins}],
    }
    virtualenv = {
        "python": python,
        "build_dependencies": ["pip", "setuptools", "wheel"],
        "dependencies": ["-r requirements.txt"],
    }
    return {
        "requirements.txt": "\n".join(pins),
        "conda.yaml": to_yaml(conda),
        "python_env.yaml": to_yaml(virtualenv),
    }


def write_model(artifacts: Path, members: Blend, dataset: Dataset, caveat: str = "") -> None:
    """Write fitted members as an MLflow model into the folder of a run's artifacts.

    MLflow's `save_model` writes the same files, but takes seconds to list every installed package first.
    """
    trained = artifacts / Artifact.TRAINED
    folder = artifacts / Artifact.MODEL
    trained.parent.mkdir(parents=True)
    save(trained, members, dataset, caveat)
    for name, text in _environment().items():
        (folder / name).write_bytes(text.encode())
    install = f"eeg-suite {versions().get('eeg-suite')} or later, from its repository"
    card = Model(
        metadata={"use": RESEARCH_ONLY, "install": install} | ({"caveat": caveat} if caveat else {}),
        model_size_bytes=sum(file.stat().st_size for file in trained.iterdir()),
    )
    card.add_flavor(
        "python_function",
        loader_module=__name__,
        data=trained.relative_to(folder).as_posix(),
        env={"conda": "conda.yaml", "virtualenv": "python_env.yaml"},
        python_version=platform.python_version(),
        code=None,
        streamable=False,
    )
    _signed(card).save(artifacts / Artifact.MODEL_CARD)


def run_id_in(address: str) -> str:
    """Return the run's id from MLflow's address of a model, runs:/ID/model. Any other text is returned as it is."""
    return address.removeprefix("runs:/").removesuffix(f"/{Artifact.MODEL}")


def is_model(folder: Path) -> bool:
    """Say whether a folder holds one of MLflow's models."""
    return os.path.isfile(folder / "MLmodel")  # Unlike Path, it takes a name that is too long for a file.


def open_model(folder: Path) -> TrainedModel:
    """Return the trained pipeline in the folder of one of MLflow's models."""
    trained = folder / Path(Artifact.TRAINED).relative_to(Artifact.MODEL)
    if not trained.is_dir():
        raise UserError(f"{folder} is not a model of eeg-suite. Give the '{Artifact.MODEL}' folder of a study's run.")
    return TrainedModel(trained)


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
