"""New recordings' scores as a table."""

import pandas as pd

from suite.common.text_table import TextTable
from suite.pipeline.trained import RESEARCH_ONLY


def _columns(rows: pd.DataFrame) -> tuple[dict[str, list[str]], str]:
    """Return the columns that show the predictions, and a note on them."""
    if "target" in rows:
        name = rows.target[0]
        note = f"The model predicts {name}. Take its error on held-out people into account."
        return {f"Predicted {name}": [f"{score:.4g}" for score in rows.score]}, note
    if group_columns := [name for name in rows if name.startswith("score_")]:
        scores = {
            f"Score of {name.removeprefix('score_')}": [f"{value:.3f}" for value in rows[name]]
            for name in group_columns
        }
        note = "The highest score says which of the cohort's groups a recording is most like."
        return scores | {"Most like": list(rows.predicted)}, note
    note = f"A score above 0.5 means more like the cohort's {rows.positive_class[0]} group."
    return {"Score": [f"{score:.3f}" for score in rows.score], "More like": list(rows.predicted)}, note


def prediction_table(rows: pd.DataFrame) -> TextTable:
    """Return the result of `predict` as a table, in which the training recordings are marked."""
    columns, note = _columns(rows)
    names = [f"{row.recording}!" if row.in_training else row.recording for row in rows.itertuples()]
    cells = [list(line) for line in zip(names, *columns.values(), strict=True)]
    notes = [f"{note} {RESEARCH_ONLY}"]
    if rows.in_training.any():
        notes.append("! The model was fitted on this recording, so its score proves nothing.")
    title = "Scores from a model of SIMULATED data" if rows.simulated.any() else "Scores"
    return TextTable(title, ["Recording", *columns], cells, notes)
