"""The settings of a blend's weights, which a space gives under `blend`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]


class Blending(BaseModel):
    """How the members of a blend are weighed. Distances are in standard errors of the inner AUC, or of r.

    A stored run that names no value had these defaults, so they never change. A space sets its own instead.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    tolerance: Positive = 1.5  # A member that is this far behind the best keeps 61% of its weight.
    challengers: Count = 6  # the number of best trials that compete with the prior
    challengers_tolerance: Positive = 0.7
    prior_share: Annotated[Positive, Field(le=1)] = 0.9  # the prior's share while no trial is ahead of it
    prior_fades_at: Positive = 1.8  # The best of a hundred trials is often about this far ahead by luck alone.
    most_members: Count = 16
    least_share: Annotated[Positive, Field(lt=1)] = 0.01
    slopes: tuple[Positive, Positive] = (0.25, 2.0)  # the limits of the log odds for a standard deviation of the blend
    groups: Literal["apart", "together"] = "apart"  # how the scores of three groups or more are calibrated

    @model_validator(mode="after")
    def _slopes_rise(self) -> Self:
        if self.slopes[0] > self.slopes[1]:
            raise ValueError("give the lower of the two 'slopes' first")
        return self
