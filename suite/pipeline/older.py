"""The code that exists only to open the models that earlier releases stored."""

import importlib
import io
import pickle
from types import ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from suite.classifiers.kernel_ridge import KernelRidge
from suite.features.tangent import TangentSpace

# The modules that a released model, or a plug-in inside it, may name, and where they are now.
MOVED = {
    "suite.datasets.signal": "suite.recordings.signal",
    "suite.datasets.channels": "suite.recordings.channels",
    "suite.search": "suite.studies",  # cloudpickle adds it to any plug-in that calls something named 'search'.
}
# The classes that have another name now, by their present module and their former name.
RENAMED = {("suite.recordings.signal", "Layout"): "Setup"}


class _WithoutNuisance(TransformerMixin, BaseEstimator):
    """Version 1 of the scaler `without_nuisance`, which subtracted a linear fit from the features as they were."""

    given_: np.ndarray
    fit_: Any

    def transform(self, X: Any) -> np.ndarray:
        return X[:, ~self.given_] - self.fit_.predict(X[:, self.given_]).astype(X.dtype)


class _StoredTangentSpace(TangentSpace):
    """A tangent space that may have been stored with pyRiemann's estimators, and without a tolerance."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "spaces_" in state:
            state["references_"] = [space.reference_ for space in state.pop("spaces_")]
        super().__setstate__({"tolerance": 1e-8} | state)


class _StoredKernelRidge(KernelRidge):
    """A kernel ridge that may have been stored before `leave_out` existed, when it always left out rows."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"leave_out": "row"} | state)


# The classes that are loaded in place of those that a stored model names.
REPLACED = {
    ("suite.selectors.control", "WithoutNuisance"): _WithoutNuisance,
    ("suite.features.tangent", "TangentSpace"): _StoredTangentSpace,
    ("suite.classifiers.kernel_ridge", "KernelRidge"): _StoredKernelRidge,
}


def _import(module: str) -> ModuleType:
    return importlib.import_module(MOVED.get(module, module))


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("cloudpickle") and name == "subimport":  # This is how it stores a whole module.
            return _import
        module = MOVED.get(module, module)
        return REPLACED.get((module, name)) or super().find_class(module, RENAMED.get((module, name), name))


def unpickle(content: bytes) -> Any:
    """Load a pickle of a stored model, which names modules and classes as they were called when it was fitted."""
    return _Unpickler(io.BytesIO(content)).load()


def upgraded_description(about: dict[str, Any]) -> dict[str, Any]:
    """Return the contents of a model's `model.json` as today's format has them."""
    expected = dict(about["expected"])
    if "layout" in expected:
        expected["setup"] = expected.pop("layout")
    members = [{"weight": None} | member for member in about["members"]]
    return {"target": ""} | about | {"expected": expected, "members": members}
