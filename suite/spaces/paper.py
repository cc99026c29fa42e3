"""The ways in which papers split their data. They are here for reproduction and audit, and are never ranked."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, model_validator

# The remark that follows an entry's name wherever its scores are shown, for each protocol.
MARKS = {"subject": "", "epoch": " (by epoch: leaks)", "split": " (the paper's split)"}
Fraction = Annotated[float, Field(gt=0, le=1)]
Share = Annotated[float, Field(gt=0, lt=1)]


class Protocol(BaseModel):
    """The way in which a paper split its data.

    It is cross-validation in `folds`. If `test_share` is given, it is the best of `best_of` random splits instead.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    by: Literal["epoch", "person"] = "epoch"
    folds: Annotated[int, Field(ge=2)] = 5
    within: Share | None = None  # The folds divide only this share of the rows.
    test_share: Share | None = None
    best_of: PositiveInt = 1
    draws: Annotated[int, Field(ge=1, le=1000)] = 30  # random splits, to see how much their scores vary

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.within and self.test_share:
            raise ValueError("give 'within' for folds, or 'test_share' for random splits, and not both")
        return self

    @property
    def parts(self) -> int:
        """The number of splits that a reproduction scores."""
        return max(self.draws, self.best_of) if self.test_share else self.folds

    def __str__(self) -> str:
        if not self.test_share:
            return f"{self.folds} folds by {self.by}" + (
                f" within the training {self.within:.0%}" if self.within else ""
            )
        shares = f"{1 - self.test_share:.0%}/{self.test_share:.0%}".replace("%", "")
        return f"{f'best of {self.best_of} x ' if self.best_of > 1 else ''}{shares} by {self.by}"


class Cell(BaseModel):
    """The place of a recipe in one of a paper's tables."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    table: str
    row: str
    column: str


class Paper(BaseModel):
    """What a recipe says about the paper that it comes from."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    citation: str
    reported: dict[str, Fraction] = {}  # accuracy, by dataset
    reported_vote: dict[str, Fraction] = {}  # the same, when all folds' models vote on each person
    stand_in: list[str] = []  # datasets that take the place of the paper's own people
    channels: PositiveInt | None = None  # the number of channels that its selector kept
    protocol: Protocol
    choices: str = ""  # what we chose where the paper is silent
    reduced: str = ""  # how it was made smaller than the paper's
    adapted: str = ""  # what was left out of it, because the cohort's cap lacks electrodes
    on_request: bool = False  # It needs a GPU, and so runs only when it is named.
    cell: Cell | None = None
