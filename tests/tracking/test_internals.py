"""MLflow's undocumented names are used in one module, which says what to install when one has gone."""

import ast
import re

import pytest
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from mlflow.tracking import _tracking_service
from mlflow.utils import autologging_utils

import suite
from suite.tracking import internals
from tests.helpers import ROOT

DOCUMENTED = {"mlflow", "mlflow.entities", "mlflow.exceptions", "mlflow.models", "mlflow.pyfunc", "mlflow.types"}
DOCUMENTED |= {"mlflow.server"}  # Its `app` is what a plug-in of the server extends.
NAMED_TUPLE_METHODS = {"_asdict", "_replace", "_fields"}


def undocumented_names(source):
    """Yield the modules of MLflow that its manual lacks, and the private names of anything but `self`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names]
            for module in names if isinstance(node, ast.Import) else [node.module]:
                if module.partition(".")[0] == "mlflow":
                    yield from {module} - DOCUMENTED
                    yield from (name for name in names if name.startswith("_"))
                if module == "mlflow":
                    yield from set(names) & {"server", "store", "tracking", "utils"}
        elif isinstance(node, ast.Attribute):
            is_private = re.match("_[^_]", node.attr) and node.attr not in NAMED_TUPLE_METHODS
            if is_private and ast.unparse(node.value) != "self":
                yield node.attr
            elif re.fullmatch(r"mlflow\.(server|store|tracking|utils)", ast.unparse(node)):
                yield ast.unparse(node)


def test_no_other_module_touches_an_undocumented_name():
    paths = [path for path in (ROOT / "suite/tracking").rglob("*.py") if path.name != "internals.py"]
    found = {(path.name, name) for path in paths for name in undocumented_names(path.read_text("utf-8"))}
    assert paths and not found
    bad = "from mlflow.tracking import fluent; from mlflow import utils; model.signature._flag = mlflow.store"
    assert set(undocumented_names(bad)) == {"mlflow.tracking", "utils", "_flag", "mlflow.store"}


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (_tracking_service.utils, "_artifact_repos_cache"),
        (SqlAlchemyStore, "_engine_map"),
        (autologging_utils, "disable_autologging"),
    ],
)
def test_a_name_that_has_gone_is_reported_with_the_version_that_is_pinned(store, monkeypatch, owner, name):
    (pin,) = re.findall(r"(?m)^mlflow==.*", (ROOT / "constraints.txt").read_text())
    monkeypatch.delattr(owner, name)
    with pytest.raises(suite.UserError, match=f"{name}.*Run: pip install {pin}$"):
        suite.leaderboard(store=store)


def test_a_module_that_has_gone_is_reported_too():
    with pytest.raises(suite.UserError, match="pip install mlflow=="):
        internals.find("mlflow.moved_elsewhere:app")
