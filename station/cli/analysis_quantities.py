"""Times and stresses in the options of `station analyze`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from drivers.quantities import celsius, seconds, split_quantity
from station.analysis.stress import ARRHENIUS, CELSIUS, relation_named
from station.errors import InputError

_COUNTED = ("cycle", "cycles", "trial", "trials")


@contextmanager
def _naming(option: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from error


def _split(text: str) -> tuple[float, str]:
    """The unit keeps its case: mV is not MV."""
    if (found := split_quantity(text)) is None:
        raise ValueError(f'"{text}" is not a number, or a number and its unit')
    return found[0], " ".join(text.split())[-len(found[1]) :] if found[1] else ""


def exposure(option: str, text: str, unit: str, bare_unit: str | None) -> float:
    """In `unit`. A bare number is in `bare_unit`, if there is one."""
    with _naming(option):
        number, given = _split(text)
        given = (given or bare_unit or "").lower()
        if given and (given in _COUNTED) == (unit == "hours"):
            raise ValueError(f'the data are in {unit}, and "{text}" is not')
        if number <= 0:
            raise ValueError(f'"{text}" is not above 0')
        return number * (seconds(f"1 {given}") / 3600) if given and unit == "hours" else number


def ratio(option: str, text: str) -> float:
    with _naming(option):
        number, given = _split(text)
        if given not in ("", "%"):
            raise ValueError(f'"{text}" is not a success ratio. Write it as 0.9 or "90 %"')
        return number / 100 if given else number


def use_stress(text: str, model: str, unit: str | None) -> float:
    """In the unit of the data's stresses."""
    temperature = relation_named(model) is ARRHENIUS and unit in (None, CELSIUS)
    with _naming("--use"):
        number, given = _split(text)
        if given and (temperature or unit == CELSIUS):
            return celsius(text)
        if given and unit is not None and given != unit:
            raise ValueError(f'the stresses are in {unit}, and "{text}" is not')
        return number


def planned_hours(option: str, text: str) -> float:
    with _naming(option):
        return seconds(text) / 3600


def planned_stresses(model: str, given: Mapping[str, str | None]) -> tuple[dict[str, float], str]:
    """With their one unit, which a campaign file needs."""
    temperature, stresses, units = relation_named(model) is ARRHENIUS, {}, set()
    for name, text in given.items():
        if text is not None:
            with _naming(f"--{name}"):
                stresses[name], unit = (celsius(text), CELSIUS) if temperature else _other_stress(text)
            units.add(unit)
    if len(units) > 1:
        raise InputError(f"The stresses are in different units: {', '.join(sorted(units))}.", "Use one.")
    return stresses, units.pop()


def _other_stress(text: str) -> tuple[float, str]:
    number, unit = _split(text)
    if not unit:
        raise ValueError(f'{text} has no unit. Write it as "{number:g} V", or in the unit that it has')
    try:
        celsius(text)
    except ValueError:
        return number, unit
    raise ValueError(f'"{text}" is a temperature, which needs --model arrhenius')
