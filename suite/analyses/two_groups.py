"""The refusal of the analyses that have a sense only for two groups."""

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset


def with_two_groups(cohort: Dataset, command: str) -> Dataset:
    """Return the cohort if it has two groups, and otherwise say what to do."""
    if len(cohort.classes) != 2:
        cure = "without 'target', which names two groups" if cohort.target else "that names only two of the 'classes'"
        raise UserError(
            f"'{command}' needs two groups, and the card of {cohort.name} is for {cohort.question}. Give a card {cure}."
        )
    return cohort
