"""A dataset's card: what its files do not say about themselves."""

import re
from pathlib import Path
from typing import Any

from pydantic import Field, PositiveInt

from suite.common.yamlfile import read_yaml, validated
from suite.recordings.reading import Names, Reading

FORMAT = 1
FILE_NAMES = ("dataset.yaml", "dataset.yml")


class Card(Reading):
    format: PositiveInt = FORMAT
    name: str | None = None
    folder: str = "."
    files: Names = ()
    task: str | None = None
    person_pattern: re.Pattern[str] | None = None
    exclude: Names = ()

    participants: str | None = None
    id_column: str | None = None
    label_column: str | None = None
    class_names: dict[str, str] = Field(default_factory=dict)
    positive: str | None = None
    negative: str | None = None
    expected: dict[str, PositiveInt] = Field(default_factory=dict)

    description: str = ""
    source: str = ""
    citation: str = ""
    filters: str = ""
    instructions: str = ""
    mirrors: Names = ()

    @property
    def reading(self) -> Reading:
        return Reading(**{key: getattr(self, key) for key in Reading.model_fields})


def read_card(*paths: Path) -> Card:
    """Later files override earlier ones. Values stay text until their key gives them a type, so 007 stays 007."""
    raw: dict[str, Any] = {}
    for path in paths:
        given = read_yaml(path, typed=False)
        raw |= {re.sub(r"[ -]", "_", key.lower()): value for key, value in given.items() if value is not None}
    return validated(Card, raw, str(paths[-1]) if paths else "", FORMAT)


def card_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.name.lower() in FILE_NAMES)[:1]
