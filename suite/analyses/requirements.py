"""What some analyses need of a dataset, and their refusal of any other."""

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset


def require_two_groups(cohort: Dataset, command: str) -> None:
    """Refuse a cohort that has several groups, or a number to predict."""
    if len(cohort.classes) != 2:
        if not cohort.source:
            cure = "Make a Dataset whose labels name two groups."
        elif cohort.target:
            cure = "Give a card without 'target', which names two groups."
        else:
            cure = "Give a card that names only two of the 'classes'."
        raise UserError(f"'{command}' needs two groups, and {cohort.name} is for {cohort.question}. {cure}")


def require_recordings(cohort: Dataset, command: str) -> None:
    """Refuse a table of features."""
    if cohort.is_table:
        raise UserError(
            f"'{command}' needs recordings, and {cohort.name} is a table of features. "
            "Give it the recordings that the features came from."
        )
