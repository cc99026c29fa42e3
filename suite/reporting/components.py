"""The registered components as tables."""

import pandas as pd

from suite import registry
from suite.common.text_table import TextTable


def component_tables(listed: pd.DataFrame) -> list[TextTable]:
    """Return a table for each kind of component."""

    def row(component: dict) -> list[str]:
        parameters = [
            f"{name}={registry.show(default)}"
            + (f" (searched: {component['search'][name]})" if name in component["search"] else "")
            for name, default in component["parameters"].items()
            if (name, default) != ("bands", None)
        ]
        needs = f" (needs the extra '{component['extra']}')" if isinstance(component["extra"], str) else ""
        length = " (depends on length: cut equal epochs)" if component["depends_on_length"] else ""
        return [component["name"], component["description"] + needs + length, ", ".join(parameters)]

    return [
        TextTable(
            kind, ["Name", "What it does", "Parameters"], [row(component) for component in part.to_dict("records")]
        )
        for kind, part in listed.groupby("kind", sort=False)
    ]
