"""The arguments of a dataset in memory, which stand for a card."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets.card import Card, card_of
from suite.datasets.cells import cell_text
from suite.datasets.manifest import NAME
from suite.datasets.person import LEAST_PEOPLE
from suite.datasets.survey import Survey

_FOR_FILES = (
    *("folder", "files", "label_pattern", "participants"),
    *("id_column", "label_column", "table", "layout", "variable", "cell"),
)
_FOR_TABLES_TOO = ("task", "session", "person_pattern", "ids_per_group")
_TRANSLATION = (
    f"For data in memory, your arguments stand for {NAME}, and a key of dataset.yaml is an argument too, as in "
    "exclude=['s01']."
)


def _as_text(value: Any) -> Any:
    """Write the value of a card's key as YAML would hand it over, so that the groups 0 and 1 can be named."""
    if isinstance(value, Mapping):
        return {cell_text(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_text(item) for item in value]
    return cell_text(value)


def card_of_arguments(
    keys: dict[str, Any], people: Sequence[str], labels: Sequence[Any], label_name: str, is_table: bool = False
) -> Card:
    """Return the card of these keys. Unless they say what is predicted, that follows from the labels."""
    if unused := [key for key in keys if key in _FOR_FILES or (key in _FOR_TABLES_TOO and not is_table)]:
        raise UserError(f"`{unused[0]}` says how to find or read files, and these data are in memory. Leave it out.")
    if not keys["name"].strip():
        raise UserError("`name` is empty. Give the dataset a name, under which its results are stored.")
    keys = {key: _as_text(value) for key, value in keys.items() if value is not None}
    if not keys.keys() & {"positive", "negative", "classes", "target", "label_cutoff", "class_names"}:
        sizes = Counter(label for _, label in set(zip(people, map(cell_text, labels), strict=True)) if label)
        if len(sizes) > 2 and any(isinstance(label, float | np.floating) and label % 1 > 0 for label in labels):
            keys["target"] = label_name
        elif len(sizes) > 2 and min(sizes.values()) >= LEAST_PEOPLE:
            keys["classes"] = sorted(sizes)
    return card_of(keys, "The arguments")


def usable(survey: Survey) -> Survey:
    """Return the survey, or raise its problems with a word on what they mean for data in memory."""
    try:
        survey.raise_problems()
    except UserError as error:
        raise UserError(f"{error}\n{_TRANSLATION}") from None
    return survey
