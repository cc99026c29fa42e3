"""The registered components as a table."""

import pandas as pd

from suite import registry


def components() -> pd.DataFrame:
    """List every registered component, including those of the plug-ins that are loaded.

    Returns
    -------
    pandas.DataFrame
        A row for each component, with its ``kind``, ``name`` and ``description``. ``parameters`` has the defaults, and
        ``search`` the ranges in which they are searched. ``extra`` names an optional install that it needs, and
        ``depends_on_length`` marks a feature that needs epochs of equal length.

    Examples
    --------
    >>> import suite
    >>> "band_power" in suite.components().name.values
    True
    """
    return pd.DataFrame(
        {
            "kind": component.kind,
            "name": component.name,
            "description": component.description,
            "parameters": {name: component.all_defaults.get(name, "required") for name in component.parameters},
            "search": {name: str(searched) for name, searched in component.search.items()},
            "extra": component.extra,
            "depends_on_length": component.depends_on_length,
        }
        for component in registry.components()
    )
