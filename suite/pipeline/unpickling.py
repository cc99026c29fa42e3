"""Opening the pickles of stored models, which name modules as they were called when the model was fitted."""

import importlib
import io
import pickle
from types import ModuleType
from typing import Any

# The modules that a released model, or a plug-in inside it, may name, and where they are now.
MOVED = {
    "suite.datasets.signal": "suite.recordings.signal",
    "suite.datasets.channels": "suite.recordings.channels",
    "suite.search": "suite.studies",  # cloudpickle adds it to any plug-in that calls something named 'search'
}


def _import(module: str) -> ModuleType:
    return importlib.import_module(MOVED.get(module, module))


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("cloudpickle") and name == "subimport":  # how it stores a whole module
            return _import
        return super().find_class(MOVED.get(module, module), name)


def unpickle(content: bytes) -> Any:
    return _Unpickler(io.BytesIO(content)).load()
