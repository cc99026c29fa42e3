"""The registry as tables."""

import pandas as pd

from suite import registry
from suite.reporting.text_table import TextTable


def component_tables(listed: pd.DataFrame) -> list[TextTable]:
    def row(c: dict) -> list[str]:
        parameters = [
            f"{name}={registry.show(default)}" + (f" (searched: {c['search'][name]})" if name in c["search"] else "")
            for name, default in c["parameters"].items()
            if (name, default) != ("bands", None)
        ]
        needs = f" (needs the extra '{c['extra']}')" if isinstance(c["extra"], str) else ""
        length = " (depends on length: cut equal epochs)" if c["depends_on_length"] else ""
        return [c["name"], c["description"] + needs + length, ", ".join(parameters)]

    return [
        TextTable(kind, ["Name", "What it does", "Parameters"], [row(c) for c in part.to_dict("records")])
        for kind, part in listed.groupby("kind", sort=False)
    ]
