"""The keys of a card that decide how one file is read."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PositiveInt

_UNITS = {
    "uv": "uV",
    "\u03bcv": "uV",
    "microvolts": "uV",
    "mv": "mV",
    "v": "V",
    "volts": "V",
    "unknown": "unknown",
    "none": None,
}


def _number(text: Any) -> Any:
    """Turn a frequency such as '128,5 Hz' into '128.5'. Refuse one such as '1,000', which could mean 1 or 1000."""
    if (
        isinstance(text, str)
        and re.match(r"\d+[,.]\d{3}\s*(hz)?$", text, re.I)
        and float(re.split("[,.]", text)[0]) < 20
    ):
        raise ValueError(f"'{text}' is ambiguous. Write it with no thousands separator")
    return re.sub(r"(?i)\s*hz$", "", text).replace(",", ".") if isinstance(text, str) else text


def _listed(value: Any) -> Any:
    """Split a text at its commas and semicolons. A list is unchanged, and a missing value becomes an empty tuple."""
    return re.split(r"\s*[,;]\s*", value.strip()) if isinstance(value, str) else value or ()


Hertz = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


Unit = Annotated[
    Literal["uV", "mV", "V", "unknown"] | None, BeforeValidator(lambda u: _UNITS.get(str(u).casefold(), u))
]


class Reading(BaseModel):
    """The card's instructions for reading a file, which supply what the file itself does not say."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)

    rate: Hertz | None = None
    channels: Names = ()
    unit: Unit = None
    mains: Hertz | None = None
    variable: str | None = None
    sample_bits: Annotated[Literal["16", "32"], BeforeValidator(str)] | None = None
    encoding: str | None = None
    layout: Literal["stacked", "channel_files", "people"] | None = None
    cell: PositiveInt | None = None
    annotation: Names = ()
    reference: Annotated[Literal["average"], BeforeValidator(lambda name: str(name).lower())] | None = None
