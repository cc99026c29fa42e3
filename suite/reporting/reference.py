"""The registry as a table."""

import pandas as pd

from suite import registry
from suite.reporting.tables import TextTable


def components() -> pd.DataFrame:
    """Every component, with its parameters' defaults and the ranges in which they are searched."""
    return pd.DataFrame(
        {
            "kind": c.kind,
            "name": c.name,
            "description": c.description,
            "parameters": {name: c.defaults.get(name, "required") for name in c.parameters},
            "search": {name: str(searched) for name, searched in c.search.items()},
            "extra": c.extra,
        }
        for c in registry.components()
    )


def component_tables(listed: pd.DataFrame) -> list[TextTable]:
    def row(c: dict) -> list[str]:
        parameters = [
            f"{name}={registry.show(default)}" + (f" (searched: {c['search'][name]})" if name in c["search"] else "")
            for name, default in c["parameters"].items()
            if (name, default) != ("bands", None)
        ]
        needs = f" (needs the extra '{c['extra']}')" if isinstance(c["extra"], str) else ""
        return [c["name"], c["description"] + needs, ", ".join(parameters)]

    return [
        TextTable(kind, ["Name", "What it does", "Parameters"], [row(c) for c in part.to_dict("records")])
        for kind, part in listed.groupby("kind", sort=False)
    ]
