"""Each person's held-out score as a table."""

import pandas as pd

from suite.common.text_table import TextTable


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.4g}"
    return str(value)


def predictions_table(dataset: str, people: pd.DataFrame) -> TextTable:
    """Return the result of `predictions` as a table with the same columns."""
    rows = [[_cell(value) for value in person] for person in people.itertuples(index=False)]
    notes = ["A person without a score was left without epochs."] if people.score.isna().any() else []
    return TextTable(f"Predictions on {dataset}", list(people.columns), rows, notes)
