"""Durations and temperatures as people write them. A bare number is refused: it could mean anything."""

import math
import re

_SECONDS = {
    **dict.fromkeys(("ms",), 0.001),
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)


def split_quantity(text: object) -> tuple[float, str] | None:
    """Return the number and the lower-case unit after it, or None if there is no finite number."""
    match = _QUANTITY.fullmatch(" ".join(str(text).replace("−", "-").split()))
    if match is None or not math.isfinite(float(match[1])):
        return None
    return float(match[1]), match[2].lower()


def seconds(text: object) -> float:
    """Read a duration such as "250ms", "30 min" or "7d"."""
    number, unit = split_quantity(text) or (None, "")
    if number is not None and not unit:
        raise ValueError(
            f'{text} has no unit. Write it as "{number:g} s", "{number:g} min" or "{number:g} h"'
        )
    if number is None or unit not in _SECONDS:
        raise ValueError(f'"{text}" is not a duration. Write a number and ms, s, min, h or d, such as "90 s"')
    if number < 0:
        raise ValueError(f'"{text}" is negative. A duration is zero or more')
    return number * _SECONDS[unit]


def _degrees(text: object) -> tuple[float, str]:
    number, unit = split_quantity(text) or (None, "")
    scale = unit.replace("℃", "c").replace("℉", "f").removeprefix("deg").lstrip("°º ")
    if number is not None and not unit:
        raise ValueError(f'{text} has no unit. Write it as "{number:g} C" or "{number:g} F"')
    if number is None or scale not in ("c", "f", "k"):
        raise ValueError(f'"{text}" is not a temperature. Write a number and C, F or K, such as "85 C"')
    return number, scale


def celsius(text: object) -> float:
    """Read a temperature such as "85 °C" or "185 F"."""
    number, scale = _degrees(text)
    value = {"c": number, "f": (number - 32) / 1.8, "k": number - 273.15}[scale]
    if value < -273.15:
        raise ValueError(f'"{text}" is below absolute zero')
    return round(value, 9)


def celsius_difference(text: object) -> float:
    """Read a span of temperature, such as a tolerance: "9 F" is 5 °C wide."""
    number, scale = _degrees(text)
    return number / 1.8 if scale == "f" else number
