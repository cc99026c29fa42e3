"""A search's parameter importances as a table."""

from suite.common.text_table import TextTable
from suite.studies.importances import importances
from suite.tracking.stored_run import StoredRun

NOTE = (
    "Optuna's importances (fANOVA) say how much of the trials' spread each choice explains. They rest on selection "
    "scores, and nothing in them is held out. 'eeg-suite ablate' tests components on held-out people."
)


def importance_tables(run: StoredRun) -> list[TextTable]:
    """Return the table of how much each choice mattered in a search, or no table if that cannot be estimated."""
    shares = importances(run.history)
    rows = [[str(name), f"{share:.0%}"] for name, share in shares.items()]
    return [TextTable("Importance for the selection score", ["Choice", "Importance"], rows, [NOTE])] if rows else []
