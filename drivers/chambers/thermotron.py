"""Thermotron 8800, 8200 and 3800 controllers. Not tried on real hardware."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from pydantic import Field

from drivers.addresses import TcpAddress
from drivers.chambers.common import (
    ChamberSettings,
    Scale,
    confirm,
    from_celsius,
    humidity_target,
    no_humidity,
    to_celsius,
    unit_caution,
    write_then_confirm,
)
from drivers.links.driver import LinkedDriver, decode_line, encode_line
from drivers.links.link import Link
from drivers.links.reader import Reader
from drivers.links.settings import Terminator
from drivers.replies import read_count, read_number
from drivers.roles import ChamberReading, InstrumentError, NoReply, Refused
from drivers.settings import Duration

T = TypeVar("T")

_SERIAL_GAP = 1.0  # which the 3800 needs
_PROGRAM, _HELD, _MANUAL, _DELAYED_START = 1, 8, 16, 32
_ACTIVE = _PROGRAM | _HELD | _MANUAL | _DELAYED_START
_HUMIDITY_SYSTEM = 2
_ALARMS = {1: "deviation low", 2: "deviation high", 16: "process low", 32: "process high"}
_STOPS = {6: "open sensor", 7: "process alarm", 8: "system monitor", 9: "power failure", 10: "Therm-Alarm"}


class ThermotronSettings(ChamberSettings):
    terminator: Terminator = "\r"  # of commands. Replies may end in CR, LF or both
    acknowledges: bool | None = None  # whether a setting gets a reply. None copes with either
    gap: Duration | None = Field(default=None, le=2)
    temperature_unit: Scale | None = None
    humidity_channel: int = Field(default=2, ge=2, le=8, strict=True)

    def cautions(self) -> list[str]:
        return unit_caution(self.temperature_unit)


class Thermotron(LinkedDriver):
    """Replies to settings differ by model, so none is trusted: every setting is read back."""

    Settings = ThermotronSettings
    pace = 2.0  # a reading is up to eight commands

    def __init__(self, settings: ThermotronSettings, link: Link | None = None) -> None:
        super().__init__(settings, link)
        self._settings = settings
        self._scale: Scale = settings.temperature_unit or "C"
        place = settings.place()
        usual_gap = 0.0 if isinstance(place, TcpAddress) and not place.bridge else _SERIAL_GAP
        self._gap = usual_gap if settings.gap is None else settings.gap
        self._humid = settings.humidity
        self._was_running = False

    def identify(self) -> str | None:
        try:
            return f"Thermotron {self._query('IDEN?', str)}"
        except NoReply:
            self._mode()  # which tells a model with no such command from a dead link
            return None

    def read(self) -> ChamberReading:
        temperature = to_celsius(self._query("PVAR1?", read_number), self._scale)
        set_point = to_celsius(self._query("SETP1?", read_number), self._scale)
        alarms = self._alarms(1, "temperature")
        humidity = target = None
        if self._has_humidity():
            channel = self._settings.humidity_channel
            humidity = self._query(f"PVAR{channel}?", read_number)
            target = humidity_target(self._query(f"SETP{channel}?", read_number), None)
            alarms += self._alarms(channel, "humidity") if target is not None else []
        running = self._is_running()
        if self._was_running and not running:  # once only, as the cause stays until the next start
            alarms += self._cause_of_stop()
        self._was_running = running
        return ChamberReading(temperature, humidity, tuple(alarms), running, set_point, target)

    def set(self, temperature: float, humidity: float | None) -> None:
        if humidity is not None and not self._has_humidity():
            raise no_humidity()
        self._refuse_a_program(self._mode())
        self._set(1, "temperature set point", from_celsius(temperature, self._scale))
        if self._has_humidity():
            self._set(self._settings.humidity_channel, "humidity set point", round(humidity or 0.0, 1) + 0.0)
        if self._mode() & _ACTIVE == _MANUAL:  # some models take up a set point only now
            self._order("RUNM")

    def start(self) -> None:
        self._refuse_a_program(self._mode())
        self._order("RUNM")
        confirm(self.link, "manual mode", True, lambda: self._mode() & _ACTIVE == _MANUAL)

    def make_safe(self) -> None:
        # Asked twice, since a late acknowledgement of 0 would pass for "stopped" once.
        write_then_confirm(
            lambda: self._order("STOP"),
            lambda: confirm(self.link, "run state", False, lambda: self._is_running() or self._is_running()),
        )
        self._was_running = False

    def _refuse_a_program(self, mode: int) -> None:
        if mode & (_PROGRAM | _DELAYED_START):
            raise Refused("the chamber is running a program of its own", "Stop that program on its panel.")

    def _mode(self) -> int:
        return self._query("MODE?", read_count)

    def _is_running(self) -> bool:
        return bool(self._mode() & _ACTIVE)

    def _alarms(self, channel: int, what: str) -> list[str]:
        bits = self._query(f"ALRM{channel}?", read_count)
        names = [f"{what} {name}" for bit, name in _ALARMS.items() if bits & bit]
        return names + [f"{what} alarm (code {bits})"] * bool(bits & ~sum(_ALARMS))

    def _cause_of_stop(self) -> list[str]:
        with contextlib.suppress(InstrumentError):
            if (code := self._query("SCOD?", read_count)) in _STOPS:
                return [f"stopped by {_STOPS[code]} (stop code {code})"]
        return []

    def _has_humidity(self) -> bool:
        for _ in range(2):
            if self._humid is None:
                with contextlib.suppress(NoReply):
                    self._humid = bool(self._query("OPTN?", read_count) & _HUMIDITY_SYSTEM)
        if self._humid is None:
            self._mode()  # if this is answered, the model has no such query
            self._humid = False
        return self._humid

    def _set(self, channel: int, what: str, value: float) -> None:
        self._order(f"SETP{channel},{value:.1f}")
        confirm(self.link, what, value, lambda: self._query(f"SETP{channel}?", read_number))

    def _query(self, query: str, parse: Callable[[str], T]) -> T:
        def read(reader: Reader) -> T:
            return parse(decode_line(reader.any_line()))

        return self.link.exchange(
            encode_line(query, self._settings.terminator), read, self._timeout, self._gap
        )

    def _order(self, command: str) -> None:
        request, acknowledges = encode_line(command, self._settings.terminator), self._settings.acknowledges
        if acknowledges is None:
            self.link.post(request, Reader.any_line, self._timeout, self._timeout, self._gap)
        else:
            read = Reader.any_line if acknowledges else lambda _: b""
            self.link.exchange(request, read, self._timeout, self._gap, insist=True)
