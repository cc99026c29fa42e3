"""The papers' scores beside ours, as a table."""

import pandas as pd

from suite.reporting.text_table import TextTable, interval, marked


def paper_table(rows: pd.DataFrame) -> TextTable:
    cells = [
        [
            row.entry.removeprefix("paper:"),
            "" if pd.isna(row.reported) else f"{row.reported:.3f}",
            f"{row.as_published:.3f}",
            interval(row.held_out, row.ci_low, row.ci_high),
            row.protocol + (" (leaks)" if row.leaks else ""),
        ]
        for row in rows.itertuples()
    ]
    notes = ["Reported and as published: accuracy. Held-out people: balanced accuracy (95% interval)."]
    notes += [
        f"{row.entry.removeprefix('paper:')} is reduced: {row.reduced}" for row in rows.itertuples() if row.reduced
    ]
    title = marked(f"Published pipelines on {rows.dataset.iloc[0]}", rows.simulated.any())
    return TextTable(title, ["Recipe", "Reported", "As published", "Held-out people", "Paper's split"], cells, notes)
