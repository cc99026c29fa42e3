"""Making a component of a function or a class."""

import inspect
import sys
import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from suite.common.bands import Bands
from suite.common.errors import UserError, describe, suggest
from suite.registry.catalog import add
from suite.registry.checks import check_prose, check_search, check_traits
from suite.registry.component import KINDS, Component, Version, is_builtin
from suite.registry.plugins import plugin_version
from suite.registry.ranges import Choice, Range, is_plain_data

T = TypeVar("T", bound=Callable[..., Any])
_TAKE_DATA = ("preprocessor", "feature", "pooling")  # The other kinds build an estimator.


def register(
    kind: str,
    name: str,
    description: str,
    *,
    search: Mapping[str, Range | Choice] | None = None,
    version: Version = 1,
    **traits: Any,
) -> Callable[[T], T]:
    """Return a decorator that registers a function or a class as a component.

    The arguments of the function or class become the component's parameters, and are checked against their
    annotations. The first argument of a preprocessor or a feature is the `Signal`, and is not a parameter.

    Parameters
    ----------
    kind : str
        One of "preprocessor", "feature", "channel_selector", "pooling", "scaler", "selector" and "classifier".
    name : str
        The name by which a search space refers to the component. It has letters, digits and underscores.
    description : str
        One line for the list of components.
    search : dict of str to Range or Choice, optional
        Where to search each parameter that a search space leaves open.
    version : int or str, default 1
        Raise it when the results change, so that cached results are not used. Editing a plug-in's file has the same
        effect. A built-in component may give a function of its parameters, if only some of its uses changed.
    **traits
        What few components need to say about themselves:

        - `vector` (bool): The last axis of each array that this feature returns is a vector, such as an embedding,
          even when it is as long as the list of channels.
        - `depends_on_length` (bool): The expected value of this feature changes with the length of the signal.
        - `whole` (bool): This preprocessor or feature is given a recording with its `breaks`. Any other is given
          unbroken spans.
        - `raw` (bool): This feature is given the unprocessed recording. Its table has one row a person, with their
          covariates.
        - `cached` (bool): This preprocessor is slow, so its output is kept on disk.
        - `slow` (bool): The component takes minutes on a cohort, so `ablate` leaves it out unless it is asked for.
        - `needs` (function): It takes a pipeline, and returns what the other stages lack for this component, or
          None. `ablate` leaves out a component that lacks something.
        - `unfit` (function): It takes a cohort's setup and the parameters, and returns why the component cannot be
          used there, or None.
        - `guide` (function): It takes a channel selector's parameters, and returns the name and the parameters of
          the feature that the selector is fitted on.
        - `fitted` (function): It takes a feature's parameters, and returns a transformer of the feature's columns,
          which is fitted in each fold without labels.
        - `regressor` (function): It takes a classifier's parameters, and returns the estimator that takes the
          classifier's place when the target is a number.
        - `takes_epochs` (bool): This classifier is given the feature `samples` as a plain array of epochs x channels x
          samples.
        - `extra` (str): The optional dependency that the component needs.
        - `added` (tuple of str): The parameters that came after a release. A step holds them only if they are
          given, so that older studies resume.
        - `prose` (str, function, or list of those): The sentences that describe the component in a study's methods.
          In text, `{name}` stands for a parameter's value. A function takes the parameters that it names, and
          returns a sentence. Without `prose`, the methods give the `description` and the parameters.
        - `title` (str or function): A few words that name the component in the methods, written like `prose`.
        - `sources` (list of str): The works that the methods cite for the component.

    Returns
    -------
    callable
        A decorator, which returns the function or class unchanged.

    Examples
    --------
    >>> import suite
    >>> @suite.register("feature", "extremes", "The lowest and the highest sample of each channel")
    ... def extremes(signal):
    ...     return {"lowest": signal.data.min(axis=-1), "highest": signal.data.max(axis=-1)}
    >>> table = suite.feature_table("sim-theta", "extremes", epoch_seconds=2)
    """
    if kind not in KINDS:
        raise UserError(f"'{kind}' is not a kind of component. {suggest(kind, KINDS)}")
    if not (name.isidentifier() and name.isascii()) or name in ("one_of", "optional", "none"):
        raise UserError(f"'{name}' cannot name a component. Use letters, digits and underscores.")
    check_traits(kind, name, traits)

    def decorate(make: T) -> T:
        parameters = _parameters(kind, name, make)
        full_version = version
        file = ""
        if not is_builtin(make):
            namespace = sys._getframe(1).f_globals
            caller = namespace.get("__name__", "")
            file = "" if caller == "__main__" else namespace.get("__file__") or ""
            full_version = plugin_version(make, version, traits, registered_in=caller)
        component = Component(
            kind, name, description, make, search or {}, full_version, parameters=parameters, file=file, **traits
        )
        check_search(component)
        check_prose(component)
        add(component)
        return make

    return decorate


def _parameters(kind: str, name: str, make: Callable[..., Any]) -> dict[str, tuple[Any, Any]]:
    """Return the type and the default of each parameter. The default is `...` where there is none."""
    if not callable(make):
        raise UserError(f"{name} is of type {type(make).__name__}. Register a function or a class, not what it builds.")
    function = inspect.getattr_static(make, "__init__") if isinstance(make, type) else make
    try:
        hints = typing.get_type_hints(function, include_extras=True)
        arguments = list(inspect.signature(make).parameters.values())
    except (NameError, TypeError, ValueError) as error:
        raise UserError(
            f"The arguments of {name} cannot be read ({describe(error)}). Register a plain function or class, and "
            "import what its annotations name."
        ) from error
    if kind in _TAKE_DATA:
        if not arguments:
            raise UserError(f"{name} takes no argument, and a {kind} is given the data. Add a first argument for it.")
        arguments = arguments[1:]
    parameters = {
        argument.name: (hints.get(argument.name, Any), ... if argument.default is argument.empty else argument.default)
        for argument in arguments
        if argument.name != "random_state" and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    }
    for parameter, (_, default) in parameters.items():
        if default is not ... and not is_plain_data(default):
            raise UserError(
                f"The default of '{parameter}' in {name} cannot be written in a search space. Give a number, text, a "
                "boolean, None or a list, or make it a constant outside the arguments."
            )
    if kind == "feature":  # Any feature can be computed within bands.
        parameters.setdefault("bands", (Bands | None, None))
    return parameters
