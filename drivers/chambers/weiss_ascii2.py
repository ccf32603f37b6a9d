"""Weiss and Vötsch chambers that speak ASCII-2. Not tried on real hardware."""

import re
from dataclasses import dataclass, replace
from time import monotonic
from typing import Self

from pydantic import Field, model_validator

from drivers.chambers.common import (
    ChamberSettings,
    Scale,
    from_celsius,
    no_humidity,
    not_taken,
    to_celsius,
    write_then_confirm,
)
from drivers.links.driver import LinkedDriver
from drivers.links.link import Link
from drivers.links.reader import Reader
from drivers.replies import quoted
from drivers.roles import ChamberReading, Garbled, InstrumentError, Refused
from drivers.settings import Duration

_GAP = 5.0
_NUMBER = r"(?:[-+\d]\d{3}\.\d)"
_STATE = re.compile(rf"((?:{_NUMBER} +{_NUMBER} +)+)([01]{{8,}})", re.ASCII)
_EXTERN = "Put the chamber's panel in EXTERN mode, and check that no program is running."


class Ascii2Settings(ChamberSettings):
    bus_address: int = Field(default=1, ge=0, le=99, strict=True)
    gap: Duration = Field(default=_GAP, le=_GAP)
    temperature_unit: Scale = "C"
    start_channel: int = Field(default=1, ge=0, le=31, strict=True)  # places in the string of 0s and 1s
    humidity_channel: int = Field(default=2, ge=0, le=31, strict=True)
    read_errors: bool = False  # with the F command, which is unconfirmed

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        if self.start_channel == self.humidity_channel and self.humidity is not False:
            raise ValueError("start_channel and humidity_channel are the same. See the chamber's manual")
        return self

    def cautions(self) -> list[str]:
        return [] if self.read_errors else ["reports no alarms, so only limits can trip its interlock."]


@dataclass(frozen=True)
class _State:
    set_points: tuple[float, ...]
    values: tuple[float, ...]
    channels: str

    def is_on(self, channel: int) -> bool:
        return self.channels[channel] == "1"

    def switched(self, channel: int, on: bool) -> Self:
        return replace(self, channels=f"{self.channels[:channel]}{on:d}{self.channels[channel + 1 :]}")


class Ascii2(LinkedDriver):
    """One command writes every set point and channel, so each change is read, change, write, read."""

    Settings = Ascii2Settings
    pace = _GAP

    def __init__(self, settings: Ascii2Settings, link: Link | None = None) -> None:
        super().__init__(settings, link)
        self._settings = settings
        self._last: _State | None = None
        self._fresh_until = 0.0

    def identify(self) -> None:
        return None

    def read(self) -> ChamberReading:
        alarms = self._errors() if self._settings.read_errors else ()
        state, scale = self._state(), self._settings.temperature_unit
        humid = self._has_humidity(state)
        return ChamberReading(
            to_celsius(state.values[0], scale),
            state.values[1] if humid else None,
            alarms,
            state.is_on(self._settings.start_channel),
            to_celsius(state.set_points[0], scale),
            state.set_points[1] if humid and state.is_on(self._settings.humidity_channel) else None,
        )

    def set(self, temperature: float, humidity: float | None) -> None:
        state, channel = self._recent_state(), self._settings.humidity_channel
        if humidity is not None and (len(state.values) < 2 or self._settings.humidity is False):
            raise no_humidity()
        targets = [from_celsius(temperature, self._settings.temperature_unit)]
        targets += [] if humidity is None else [round(float(humidity), 1)]
        wanted = replace(state, set_points=(*targets, *state.set_points[len(targets) :]))
        if humidity is not None or self._has_humidity(state):  # or that channel may be something else
            wanted = wanted.switched(channel, humidity is not None)
        if wanted == state:
            return
        self._write(wanted)
        found = self._state()
        for what, target, written in zip(
            ("temperature", "humidity"), targets, found.set_points, strict=False
        ):
            if written != target:
                raise not_taken(f"{what} set point", target, written, _EXTERN)
        self._confirm("humidity channel", channel, wanted.is_on(channel), found)

    def start(self) -> None:
        state, channel = self._recent_state(), self._settings.start_channel
        if not state.is_on(channel):
            self._write(state.switched(channel, True))
            self._confirm("start channel", channel, True, self._state())

    def make_safe(self) -> None:
        try:
            state = self._recent_state()
        except InstrumentError:
            if self._last is None:
                raise
            state = self._last  # a stop is worth sending even to a chamber that cannot be heard
        try:
            self._stop(state)
        except Refused:  # a program overrides the start channel
            self._post("P0000")
            self._stop(self._state())

    def _stop(self, state: _State) -> None:
        channel = self._settings.start_channel
        write_then_confirm(
            lambda: self._write(state.switched(channel, False)),
            lambda: self._confirm("start channel", channel, False, self._state()),
        )

    def _confirm(self, what: str, channel: int, on: bool, found: _State) -> None:
        if found.is_on(channel) != on:
            raise not_taken(what, on, not on, _EXTERN)

    def _has_humidity(self, state: _State) -> bool:
        if len(state.values) < 2 or self._settings.humidity is not None:
            return len(state.values) >= 2 and bool(self._settings.humidity)
        return bool(state.values[1] or state.set_points[1])  # a dry chamber fills the place with zeros

    def _recent_state(self) -> _State:
        """A state whose gap is still running is as new as another could be when the write goes out."""
        return self._last if self._last is not None and monotonic() < self._fresh_until else self._state()

    def _state(self) -> _State:
        self._fresh_until = 0.0
        self._last = self.link.exchange(self._frame("I"), self._read_state, self._timeout, self._settings.gap)
        if self.link.paced:
            self._fresh_until = monotonic() + self._settings.gap
        return self._last

    def _read_state(self, reader: Reader) -> _State:
        reply = reader.any_line().decode("latin-1")
        match = _STATE.fullmatch(reply)
        if match is None or len(match[2]) <= max(
            self._settings.start_channel, self._settings.humidity_channel
        ):
            raise Garbled(
                f"expected set points, values and channels from the chamber, but got {quoted(reply)}",
                "Check the baud rate, and that the panel has the protocol set to ASCII-2.",
            )
        numbers = tuple(float(field) + 0.0 for field in match[1].split())
        return _State(numbers[::2], numbers[1::2], match[2])

    def _errors(self) -> tuple[str, ...]:
        reply = self.link.exchange(self._frame("F"), _read_to_end, self._timeout, self._settings.gap)
        text = reply.decode("latin-1").strip()
        return (text[:200],) if text.strip("0 ") else ()

    def _write(self, state: _State) -> None:
        numbers = [f"{value:06.1f}" for value in state.set_points]
        if any(len(number) != 6 for number in numbers):
            raise Refused("a set point does not fit ASCII-2's six characters", "Check the profile.")
        self._post(f"E {' '.join(numbers)} {state.channels}")

    def _post(self, command: str) -> None:
        """What a controller answers to a write is unconfirmed, so any line or none will do."""
        self._fresh_until = 0.0
        self.link.post(self._frame(command), _read_to_end, self._timeout, self._timeout, self._settings.gap)

    def _frame(self, command: str) -> bytes:
        return f"${self._settings.bus_address:02d}{command}\r".encode("ascii")


def _read_to_end(reader: Reader) -> bytes:
    return reader.until(b"\r")
