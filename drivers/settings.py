"""The base of every table in a campaign file, and the value types that carry a unit."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from drivers.quantities import celsius, celsius_difference, seconds

Duration = Annotated[float, BeforeValidator(seconds)]
PositiveDuration = Annotated[float, BeforeValidator(seconds), Field(gt=0)]
Temperature = Annotated[float, BeforeValidator(celsius)]
TemperatureDifference = Annotated[float, BeforeValidator(celsius_difference)]


class Table(BaseModel):
    """A table that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Table):
    """The keys of an `[instruments.NAME]` table that go to its driver. Durations are in seconds."""

    address: str
    timeout: PositiveDuration = 2.0
