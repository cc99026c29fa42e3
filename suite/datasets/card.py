"""A dataset's card: what its files do not say about themselves."""

import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, FiniteFloat, PositiveInt

from suite.common.yamlfile import read_yaml, validated
from suite.recordings.reading import Names, Reading

FORMAT = 1
FILE_NAMES = ("dataset.yaml", "dataset.yml")


class Card(Reading):
    """The keys of a dataset.yaml. docs/datasets.md says what each means."""

    format: PositiveInt = FORMAT
    name: str | None = None
    folder: str = "."
    files: Names = ()
    task: str | None = None
    session: Names = ()
    person_pattern: re.Pattern[str] | None = None
    label_pattern: re.Pattern[str] | None = None
    ids_per_group: bool = False
    exclude: Names = ()

    table: str | None = None
    features: Names = ()
    roles: dict[str, Literal["feature", "known", "key", "epoch", "unused"]] = Field(default_factory=dict)

    participants: str | None = None
    id_column: str | None = None
    label_column: str | None = None
    label_cutoff: FiniteFloat | None = None
    unlabelled: Literal["refuse", "exclude"] = "refuse"
    missing_codes: tuple[FiniteFloat, ...] | FiniteFloat | None = None
    class_names: dict[str, str] = Field(default_factory=dict)
    positive: str | None = None
    negative: str | None = None
    classes: Names = ()
    target: str | None = None
    predictors: Names = ()
    nuisance: Names = ()
    keep_together: str | None = None
    order: str | None = None
    expected: dict[str, PositiveInt] = Field(default_factory=dict)

    description: str = ""
    source: str = ""
    citation: str = ""
    licence: str = ""
    filters: str = ""
    instructions: str = ""
    mirrors: Names = ()

    @property
    def wanted(self) -> tuple[str, ...]:
        """The patterns of the files to use."""
        return tuple(pattern for pattern in self.files if not pattern.startswith("!"))

    @property
    def unwanted(self) -> tuple[str, ...]:
        """The patterns of the files to leave out."""
        return tuple(pattern[1:] for pattern in self.files if pattern.startswith("!"))

    @property
    def chooses_groups(self) -> bool:
        """Whether it leaves out the people of any group that it does not name."""
        return bool(self.classes or (self.positive and self.negative))

    @property
    def needs_groups(self) -> bool:
        """Whether each person needs a group, which they do not if only a number is predicted."""
        return not self.target or self.chooses_groups

    @property
    def needs_group_column(self) -> bool:
        """Whether the groups have to come from a column of a table."""
        return bool(self.label_column) or (not self.label_pattern and (self.needs_groups or self.ids_per_group))

    @property
    def codes(self) -> tuple[float, ...] | None:
        """The numbers that stand for a missing value, or None if they are to be guessed."""
        return (self.missing_codes,) if isinstance(self.missing_codes, float) else self.missing_codes

    @property
    def order_column(self) -> str | None:
        """The column that gives the order of recording. With 'order: none', no order is known."""
        return None if (self.order or "").casefold() == "none" else self.order

    @property
    def named_columns(self) -> list[str]:
        """The columns that it names for what is known of the people, apart from their ids and groups."""
        names = self.target, self.keep_together, self.order_column, *self.predictors, *self.nuisance
        return [name for name in names if name]

    @property
    def named_groups(self) -> list[str]:
        """Every group that any key of the card names."""
        names = (self.positive, self.negative, *self.classes, *self.class_names, *self.expected)
        return [name for name in names if name]

    @property
    def reading(self) -> Reading:
        """The keys that decide how a single file is read."""
        return Reading(**{key: getattr(self, key) for key in Reading.model_fields})


def card_keys(*paths: Path) -> dict[str, Any]:
    """Return the keys of several cards, of which later ones override earlier ones.

    Values stay text until their key gives them a type, so that an id such as 007 keeps its zeros.
    """
    raw: dict[str, Any] = {}
    for path in paths:
        given = read_yaml(path, typed=False)
        raw |= {re.sub(r"[ -]", "_", key.lower()): value for key, value in given.items() if value is not None}
    return raw


def card_of(keys: dict[str, Any], source: object) -> Card:
    """Check the keys, and return them as a card. Messages call the card `source`."""
    return validated(Card, keys, str(source), FORMAT)


def keys_of(card: Card) -> dict[str, Any]:
    """Return the keys that a card sets, as its file would hold them."""
    return {"format": FORMAT} | card.model_dump(mode="json", exclude_defaults=True)


def read_card(*paths: Path) -> Card:
    """Read one card, or several of which later ones override earlier ones. With none, the card is empty."""
    return card_of(card_keys(*paths), paths[-1] if paths else "")


def card_in(folder: Path) -> list[Path]:
    """Return a list with the folder's dataset.yaml, or an empty list if it has none."""
    return sorted(path for path in folder.glob("*") if path.name.lower() in FILE_NAMES)[:1]
