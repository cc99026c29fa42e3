"""The ways in which papers split their data. They are here for reproduction and audit, and are never ranked."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveInt

# Each protocol, and what is said wherever its scores show.
MARKS = {"subject": "", "epoch": " (by epoch: leaks)", "split": " (the paper's split)"}
Fraction = Annotated[float, Field(gt=0, le=1)]


class Protocol(BaseModel):
    """Cross-validation in `folds`; or, given `test_share`, the best of `best_of` random splits."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    by: Literal["epoch", "person"] = "epoch"
    folds: Annotated[int, Field(ge=2)] = 5
    test_share: Annotated[float, Field(gt=0, lt=1)] | None = None
    best_of: PositiveInt = 1

    @property
    def parts(self) -> int:
        return self.best_of if self.test_share else self.folds

    def __str__(self) -> str:
        if not self.test_share:
            return f"{self.folds} folds by {self.by}"
        shares = f"{1 - self.test_share:.0%}/{self.test_share:.0%}".replace("%", "")
        return f"{f'best of {self.best_of} x ' if self.best_of > 1 else ''}{shares} by {self.by}"


class Paper(BaseModel):
    """What a recipe says about its source."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    citation: str
    reported: dict[str, Fraction] = {}  # accuracy, by dataset
    protocol: Protocol
    choices: str = ""  # ours, where the paper is silent
    reduced: str = ""  # how it was made smaller than the paper's
    on_request: bool = False  # it wants a GPU, and so runs only when it is named
