"""A dataset's card: what its files do not say about themselves."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PositiveInt

from suite.common.yamlfile import read_yaml, validated

FORMAT = 1
FILE_NAMES = ("dataset.yaml", "dataset.yml")
_UNITS = {"uv": "uV", "\u03bcv": "uV", "microvolts": "uV", "mv": "mV", "v": "V", "volts": "V", "unknown": None}


def _number(text: Any) -> Any:
    """'128,5 Hz' is 128.5. '1,000' could be either of two numbers."""
    if (
        isinstance(text, str)
        and re.match(r"\d+[,.]\d{3}\s*(hz)?$", text, re.I)
        and float(re.split("[,.]", text)[0]) < 20
    ):
        raise ValueError(f"'{text}' is ambiguous. Write it with no thousands separator")
    return re.sub(r"(?i)\s*hz$", "", text).replace(",", ".") if isinstance(text, str) else text


def _listed(value: Any) -> Any:
    return re.split(r"\s*[,;]\s*", value.strip()) if isinstance(value, str) else value or ()


Hertz = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Unit = Annotated[Literal["uV", "mV", "V"] | None, BeforeValidator(lambda u: _UNITS.get(str(u).casefold(), u))]


class Reading(BaseModel):
    """The part of a card that decides how one file is read."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)

    rate: Hertz | None = None
    channels: Names = ()
    unit: Unit = None
    mains: Hertz | None = None
    variable: str | None = None
    sample_bits: Annotated[Literal["16", "32"], BeforeValidator(str)] | None = None
    encoding: str | None = None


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
