"""Drivers for test equipment. The names in `__all__` are public; every submodule is private."""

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

__all__ = [
    "Chamber",
    "ChamberReading",
    "Garbled",
    "Instrument",
    "InstrumentError",
    "LinkDown",
    "NoReply",
    "Overload",
    "Probe",
    "Refused",
    "Switch",
    "UnitFailed",
]
