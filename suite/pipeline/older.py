"""What exists only to open the models that earlier releases stored."""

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
# The classes that have another name now, by their present module and their former name.
RENAMED = {("suite.recordings.signal", "Layout"): "Setup"}


def _import(module: str) -> ModuleType:
    return importlib.import_module(MOVED.get(module, module))


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("cloudpickle") and name == "subimport":  # This is how it stores a whole module.
            return _import
        module = MOVED.get(module, module)
        return super().find_class(module, RENAMED.get((module, name), name))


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
