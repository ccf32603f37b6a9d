"""A plan's figures in words."""

import math


def number_text(number: float, digits: int = 10, *, commas: bool = True) -> str:
    """To this many significant digits, but with every digit before the point and never an exponent."""
    if number == 0:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(number))))
    text = f"{number:{',' if commas else ''}.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount_text(exposure: float, unit: str, digits: int = 10, *, commas: bool = True) -> str:
    """An exposure. By default in full, since a boundary that was rounded would be another boundary."""
    name = "h" if unit == "hours" else unit.removesuffix("s") if exposure == 1 else unit
    return f"{number_text(exposure, digits, commas=commas)} {name}"


def value_name(unit: str) -> str:
    return "success ratio" if unit == "trials" else "MTBF"


def value_text(value: float, unit: str, *, named: bool = False) -> str:
    """An MTBF, or a success ratio with enough digits to show how often it fails."""
    if unit == "trials":
        nines = -math.floor(math.log10(1 - value)) - 1 if 0 < value < 1 else 0
        text = number_text(value, nines + 3)
    else:
        text = amount_text(value, unit, 5)
    return f"{value_name(unit)} of {text}" if named else text


def percent_text(chance: float) -> str:
    """Never 0 or 100 for what is only near them."""
    if 0 < chance < 0.00995:
        return "<0.0001 %" if chance < 1e-6 else f"{number_text(100 * chance, 2)} %"
    return ">99.9 %" if 0.9995 <= chance < 1 else f"{100 * chance:.1f} %"
