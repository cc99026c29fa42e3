"""The registry as a table."""

import pandas as pd

from suite import registry


def components() -> pd.DataFrame:
    """Every component, with its parameters' defaults and the ranges in which they are searched."""
    return pd.DataFrame(
        {
            "kind": c.kind,
            "name": c.name,
            "description": c.description,
            "parameters": {name: c.all_defaults.get(name, "required") for name in c.parameters},
            "search": {name: str(searched) for name, searched in c.search.items()},
            "extra": c.extra,
            "depends_on_length": c.depends_on_length,
        }
        for c in registry.components()
    )
