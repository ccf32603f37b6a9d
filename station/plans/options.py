"""What a user asks for: a campaign file's `[plan]` table. `make_plan` judges whether it makes sense."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated

from pydantic import Field, PlainSerializer, PlainValidator

from drivers.quantities import seconds, split_quantity
from drivers.settings import Table
from station.plans.boundary import ExposureUnit


@dataclass(frozen=True)
class Amount:
    """An exposure. The value is exact, so that multiples of "20 min" in hours carry no rounding."""

    value: Fraction
    unit: ExposureUnit
    text: str = field(compare=False)

    def __str__(self) -> str:
        return self.text


def _amount(given: object) -> Amount | None:
    """Read a duration, cycles or trials. A bare number is trials."""
    text = " ".join(str(given).split())
    number, unit = split_quantity(text) or (None, "")
    if number is None:
        return None
    if unit in ("cycle", "cycles"):
        return Amount(Fraction(str(number)), "cycles", text)
    if unit in ("", "trial", "trials"):
        return Amount(Fraction(str(number)), "trials", text)
    try:
        unit_seconds = seconds(f"1 {unit}")
    except ValueError:
        return None
    if not math.isfinite(number * unit_seconds):
        raise ValueError(f'"{text}" is too long a time')
    return Amount(Fraction(str(number)) * Fraction(str(unit_seconds)) / 3600, "hours", text)


def _mtbf(given: object) -> Amount:
    amount = _amount(given)
    if amount is None:
        raise ValueError(f'"{given}" is not an MTBF. Write a duration such as "180 h", or "5000 cycles"')
    if amount.unit == "trials":
        number = f"{float(amount.value):.12g}"
        raise ValueError(
            f'{given} has no unit of time or cycles. Write it as "{number} h" or "{number} cycles"'
        )
    return amount


def _exposure(given: object) -> Amount:
    amount = _amount(given)
    if amount is None:
        raise ValueError(f'"{given}" is not an exposure. Write it as "2000 h", "5000 cycles" or "385 trials"')
    return amount


_AS_WRITTEN = PlainSerializer(str, return_type=str)
Mtbf = Annotated[Amount, PlainValidator(_mtbf), _AS_WRITTEN]
Exposure = Annotated[Amount, PlainValidator(_exposure), _AS_WRITTEN]
Count = Annotated[int, Field(strict=True)]


class PlanOptions(Table):
    """A plan's name and the requirement that it is to show."""

    name: str
    mtbf_min: Mtbf | None = None
    mtbf_goal: Mtbf | None = None
    ratio: float | None = None
    success_goal: float | None = None
    success_min: float | None = None
    alpha: float | None = None
    beta: float | None = None
    cap: Exposure | None = None
    unit_cap: Exposure | None = None
    failures: Count | None = None
    share_failed: float | None = None
    exposure_unit: ExposureUnit | None = None
