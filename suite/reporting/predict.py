"""New recordings' scores as a table."""

import pandas as pd

from suite.pipeline.trained import RESEARCH_ONLY
from suite.reporting.text_table import TextTable


def prediction_table(rows: pd.DataFrame) -> TextTable:
    cells = [
        [f"{row.recording}!" if row.in_training else row.recording, f"{row.score:.3f}", row.predicted]
        for row in rows.itertuples()
    ]
    notes = [f"A score above 0.5 means more like the cohort's {rows.positive_class[0]} group. {RESEARCH_ONLY}"]
    if rows.in_training.any():
        notes.append("! The model was fitted on this recording, so its score proves nothing.")
    title = "Scores from a model of SIMULATED data" if rows.simulated.any() else "Scores"
    return TextTable(title, ["Recording", "Score", "More like"], cells, notes)
