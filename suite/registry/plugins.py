"""Running a plug-in's file, and telling when a plug-in has changed."""

import sys
import types
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from suite.common.errors import UserError, describe
from suite.common.files import digest, file_digest
from suite.registry.component import Version

# These traits describe a component, or say when it is used. Any other may change its results.
_WITHOUT_EFFECT = {"title", "prose", "sources", "slow", "needs", "unfit", "cached", "added", "depends_on_length"}


def load_plugins(paths: Iterable[str | Path]) -> None:
    """Run Python files, so that the components in them are registered.

    Parameters
    ----------
    paths : list of path
        The files. Each registers its components with `register`.

    Examples
    --------
    >>> import suite
    >>> suite.load_plugins(["docs/examples/line_length.py"])
    >>> table = suite.feature_table("sim-slope", "line_length")
    """
    for path in map(Path, paths):
        if not path.is_file():
            raise UserError(f"There is no plug-in file {path}. Check the path.")
        module = types.ModuleType(f"eeg_suite_plugin_{digest(str(path.resolve()))[:8]}")
        module.__file__ = str(path.resolve())
        sys.modules[module.__name__] = module
        cloudpickle.register_pickle_by_value(module)
        try:
            exec(compile(path.read_bytes(), module.__file__, "exec"), module.__dict__)
        except Exception as error:
            raise UserError(f"The plug-in {path} failed to load: {describe(error)}") from error


def _file_digest_of(code: Any) -> str:
    """Return a digest of the file that defines a function or class. A notebook has none."""
    module = sys.modules.get(getattr(code, "__module__", ""))
    source = getattr(module, "__file__", None)
    return file_digest(Path(source)) if source and Path(source).is_file() else ""


def _pickle_digest_of(value: Any) -> str:
    return digest(cloudpickle.dumps(value).hex())


def plugin_version(make: Any, version: Version, traits: Mapping[str, Any], registered_in: str) -> str:
    """Return a version that changes with a plug-in's code, and with the traits that decide its results.

    `registered_in` is the module that calls `register`. If that is the file which defines `make`, its digest
    covers the traits too.
    """
    of_file = _file_digest_of(make)
    parts = [str(version), (of_file or _pickle_digest_of(make))[:16]]
    if traits.get("vector"):
        parts.append("vector")
    deciding = {
        name: [_file_digest_of(value), _pickle_digest_of(value)]
        for name, value in traits.items()
        if value and name not in {*_WITHOUT_EFFECT, "vector"}
    }
    is_in_its_file = of_file and registered_in == make.__module__
    if deciding and not is_in_its_file:
        parts.append(digest(deciding)[:16])
    return ":".join(parts)
