"""A user's scikit-learn estimator as a classifier of the registry.

Its name is a digest of its parameters and of the user's code behind it. So a changed estimator is another component,
which shares no result with the first, and the same estimator in another session finds its results again.
"""

import hashlib
import io
import pickle
import sys
import types
from typing import Any

import cloudpickle

from suite.common.errors import UserError, describe
from suite.common.user_code import is_users_module
from suite.registry.component import Component

PREFIX = "estimator_"
_BOOKKEEPING = ("_abc_impl", "__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__")


def _names_in(code: types.CodeType) -> list[str]:
    """Return the global names that some code may use, with those of the functions inside it."""
    inner = [name for own in code.co_consts if isinstance(own, types.CodeType) for name in _names_in(own)]
    return sorted({*code.co_names, *inner})


class _Describer(cloudpickle.Pickler):
    """A pickler whose bytes are the same in every session. They only serve a digest, and cannot be loaded.

    A library's classes and functions are described by their names and the library's version, and the user's by
    their code.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.users_modules: set[str] = set()
        self._seen: set[int] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, str):  # Otherwise the bytes would depend on which texts are one object.
            return value.encode(errors="backslashreplace")
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, types.CodeType):
            return [value.co_code, list(value.co_consts), list(value.co_names)]
        if not isinstance(value, type | types.FunctionType | types.ModuleType):
            return None
        module = value.__name__ if isinstance(value, types.ModuleType) else value.__module__ or ""
        name = [module, getattr(value, "__qualname__", "")]
        is_users = is_users_module(module)
        if not is_users:
            name.append(str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", "")))
        if id(value) in self._seen or not (is_users or getattr(value, "__closure__", None)):
            return name
        self._seen.add(id(value))
        if is_users:
            self.users_modules.add(module)
        return [name, self._parts(value, is_users)]

    @staticmethod
    def _parts(value: Any, is_users: bool) -> list[Any]:
        """Return what decides how a function, a class or a module behaves."""
        if isinstance(value, types.FunctionType):
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            if not is_users:  # A library's decorator may wrap the user's function.
                return [own for own in closure if isinstance(own, types.FunctionType)]
            used = [[name, value.__globals__[name]] for name in _names_in(value.__code__) if name in value.__globals__]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]
        if isinstance(value, type):
            return [
                list(value.__bases__),
                [[name, own] for name, own in vars(value).items() if name not in _BOOKKEEPING],
            ]
        return [[name, own] for name, own in vars(value).items() if not name.startswith("__")]


def _frozen(estimator: Any) -> tuple[bytes, str]:
    """Return the estimator pickled together with the user's own code, and its digest."""
    described = io.BytesIO()
    describer = _Describer(described)
    describer.dump(estimator)
    by_value = describer.users_modules - {"__main__"} - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in by_value if name in sys.modules]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(estimator), hashlib.sha256(described.getvalue()).hexdigest()[:10]
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _in_one_line(estimator: Any) -> str:
    """Return a Pipeline's steps, or another estimator, with the parameters that differ from their defaults."""
    steps = [step for _, step in estimator.steps] if hasattr(estimator, "steps") else [estimator]
    return ", then ".join(" ".join(repr(step).split()) for step in steps if step not in (None, "passthrough"))


def component_of(estimator: Any) -> Component:
    """Return a classifier that gives unfitted copies of an estimator of epochs, as it is now."""
    from sklearn.base import clone, is_regressor

    scores = any(hasattr(estimator, name) for name in ("predict_proba", "decision_function", "predict"))
    if isinstance(estimator, type) or not (scores and hasattr(estimator, "fit") and hasattr(estimator, "get_params")):
        given = f"the class {estimator.__name__}" if isinstance(estimator, type) else f"a {type(estimator).__name__}"
        raise UserError(
            f"`estimator` is {given}. Give an instance of a scikit-learn estimator that has fit and predict, such as "
            "make_pipeline(Covariances(), TangentSpace(), LogisticRegression())."
        )
    try:
        frozen, version = _frozen(clone(estimator))
    except Exception as error:
        raise UserError(
            f"The estimator cannot be copied for each fold ({describe(error)}). It must pass sklearn.base.clone, and "
            "hold nothing that cannot be pickled, such as an open file."
        ) from error

    def make() -> Any:
        return pickle.loads(frozen)

    make.__module__ = "eeg_suite_estimator"  # It is a plug-in, and so goes to the workers and into stored models.
    words = _in_one_line(estimator).replace("{", "{{").replace("}", "}}")
    return Component(
        "classifier",
        PREFIX + version,
        _in_one_line(estimator),
        make,
        version=version,
        regressor=make if hasattr(estimator, "__sklearn_tags__") and is_regressor(estimator) else None,
        slow=True,
        takes_epochs=True,
        title="the authors' own estimator",
        prose=f"The epochs were given, as channels by samples, to a scikit-learn estimator: {words}",
    )
