"""Drivers for test equipment. The names in `__all__` are public; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from drivers.roles import (
    Chamber,
    ChamberReading,
    Garbled,
    Instrument,
    InstrumentError,
    LinkDown,
    NoReply,
    Overload,
    Probe,
    Refused,
    Switch,
    UnitFailed,
)

if TYPE_CHECKING:
    from drivers.replies import read_number
    from drivers.rigs.line import Line, LineSettings
    from drivers.settings import Settings

__all__ = [
    "Chamber",
    "ChamberReading",
    "Garbled",
    "Instrument",
    "InstrumentError",
    "Line",
    "LineSettings",
    "LinkDown",
    "NoReply",
    "Overload",
    "Probe",
    "Refused",
    "Settings",
    "Switch",
    "UnitFailed",
    "read_number",
]

# Imported on first use, so that reading a duration does not load pydantic.
_HOMES = {"Line": "rigs.line", "LineSettings": "rigs.line", "Settings": "settings", "read_number": "replies"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
