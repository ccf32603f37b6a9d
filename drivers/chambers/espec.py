"""ESPEC P300, SCP-220 and GL controllers, over TCP, RS-232 or RS-485. Not tried on real hardware."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from pydantic import Field

from drivers.chambers.common import ChamberSettings, no_humidity, not_taken
from drivers.links.driver import LinkedDriver, decode_line, encode_line
from drivers.links.link import Link
from drivers.links.reader import Reader
from drivers.links.settings import Terminator
from drivers.replies import quoted, read_number
from drivers.roles import ChamberReading, Garbled, InstrumentError, Refused

T = TypeVar("T")

_GAP_AFTER_QUERY = 0.3
_GAP_AFTER_SETTING = 0.5
_STOPPED = ("STANDBY", "OFF")
_MODE = r"OFF|STANDBY|CONSTANT|(?:RMT )?RUN(?: [A-Z]+)*"
_DECIMAL = r"[-+]?\d{1,3}(?:\.\d+)?"
_MONITOR = re.compile(rf"({_DECIMAL}) *,(?: *({_DECIMAL})? *,)? *({_MODE}) *, *(\d{{1,3}})")
_ALARMS = {
    0: "sensor",
    1: "temperature deviation high",
    2: "temperature high limit",
    3: "temperature low limit",
    6: "overheating",
    7: "circulator",
    8: "refrigeration",
    9: "door open",
    18: "power phase",
    19: "external equipment",
    21: "humidifier",
    22: "humidity high limit",
    23: "humidity low limit",
    26: "water circuit",
    30: "memory",
    31: "system",
}
_REMEDIES = {
    "PROTECT": "Remote control is locked: turn remote protection off on the chamber's panel.",
    "DATA OUT": "The set point is outside the chamber's alarm limits: widen them on its panel.",
    "CHB NOT": "Switch the chamber's panel on and clear any alarm.",
    "DATA NOT": "The chamber has no reading yet: try again shortly.",
    "CONT NOT": "The chamber lacks that option, or is not in a state to use it.",
    "ADDR": "Check bus_address against the chamber's panel.",
}


class EspecSettings(ChamberSettings):
    terminator: Terminator = "\r\n"
    bus_address: int | None = Field(default=None, ge=1, le=99, strict=True)  # on RS-485


class Espec(LinkedDriver):
    Settings = EspecSettings
    pace = _GAP_AFTER_SETTING

    def __init__(self, settings: EspecSettings, link: Link | None = None) -> None:
        super().__init__(settings, link)
        self._terminator = settings.terminator
        self._ending = settings.terminator.encode("ascii")
        self._prefix = "" if settings.bus_address is None else f"{settings.bus_address},"
        self._has_humidity = settings.humidity
        self._dry = settings.humidity is False

    def identify(self) -> str | None:
        try:
            return f"ESPEC {self._query('ROM?', str)}"
        except Refused:
            return None

    def read(self) -> ChamberReading:
        temperature, humidity, mode, alarms = self._query("MON?", _monitor)
        if self._dry:
            humidity = None
        self._has_humidity = self._has_humidity or humidity is not None
        return ChamberReading(
            temperature, humidity, self._name_alarms(alarms) if alarms else (), mode not in _STOPPED
        )

    def read_watched(self) -> ChamberReading:
        """Like `read`, with the set points, which take two more commands."""
        reading, humidity = self.read(), None
        set_point = self._query("TEMP?", _set_point)
        if self._has_humidity:
            try:
                humidity = self._query("HUMI?", _set_point)
            except Refused as error:
                if not _lacks_humidity(error):
                    raise
        return replace(reading, set_point=set_point, humidity_set_point=humidity)

    def set(self, temperature: float, humidity: float | None) -> None:
        if self._has_humidity is None:
            self.read()
        if humidity is not None and not self._has_humidity:
            self._require_humidity()
        wanted = round(temperature, 1) + 0.0  # never "-0.0"
        self._order(f"TEMP, S{wanted:.1f}")
        _confirm("temperature set point", wanted, self._query("TEMP?", _set_point))
        if self._has_humidity:
            self._set_humidity(None if humidity is None else round(humidity, 0))

    def start(self) -> None:
        self._order("MODE, CONSTANT")
        _confirm("mode", "CONSTANT", self._query("MODE?", _mode))

    def make_safe(self) -> None:
        failure = None
        try:
            self._order("MODE, STANDBY", insist=True)
        except InstrumentError as error:  # it may have stopped all the same, or been off already
            failure = error
        mode = self._query("MODE?", _mode)
        if mode not in _STOPPED:
            raise failure or Refused(f"the chamber is still in mode {mode}", "Stop it on its panel.")

    def _name_alarms(self, count: int) -> tuple[str, ...]:
        codes: list[int] = []
        with contextlib.suppress(InstrumentError):  # an alarm is reported even if it cannot be named
            codes = self._query("ALARM?", _alarm_codes)
        names = tuple(f"{_ALARMS.get(code, 'alarm')} (code {code})" for code in codes)
        return names or (f"{count} active, codes unknown",)

    def _require_humidity(self) -> None:
        # MON? may leave humidity out while it cannot be measured. Only humidity models list a wet bulb.
        if self._dry or self._query("TYPE?", lambda reply: reply.count(",")) < 3:
            raise no_humidity()
        self._has_humidity = True

    def _set_humidity(self, wanted: float | None) -> None:
        try:
            if self._query("HUMI?", _set_point) == wanted:
                return
        except Refused as error:
            if wanted is None and _lacks_humidity(error):
                return
            raise
        self._order("HUMI, SOFF" if wanted is None else f"HUMI, S{wanted:.0f}")
        _confirm("humidity set point", wanted, self._query("HUMI?", _set_point))

    def _query(self, query: str, parse: Callable[[str], T]) -> T:
        def read(reader: Reader) -> T:
            reply = self._read_line(reader, query)
            if reply.startswith("OK:"):  # echo mode
                _check_acknowledgement(reply, query)
                reply = self._read_line(reader, query)
            return parse(reply)

        request = encode_line(self._prefix + query, self._terminator)
        return self.link.exchange(request, read, self._timeout, _GAP_AFTER_QUERY)

    def _order(self, command: str, insist: bool = False) -> None:
        def read(reader: Reader) -> None:
            _check_acknowledgement(self._read_line(reader, command), command)

        request = encode_line(self._prefix + command, self._terminator)
        self.link.exchange(request, read, self._timeout, _GAP_AFTER_SETTING, insist)

    def _read_line(self, reader: Reader, command: str) -> str:
        reply = decode_line(reader.line(self._ending))
        if reply.startswith("NA:"):
            reason = reply[3:].strip().replace("_", " ")
            remedies = (remedy for start, remedy in _REMEDIES.items() if reason.startswith(start))
            raise Refused(
                f"the chamber refused {quoted(command)}: {quoted(reply)}",
                next(remedies, "Check that the controller is a P300, SCP-220 or GL."),
            )
        return reply


def _lacks_humidity(refusal: Refused) -> bool:
    """Some models with no humidity control fill the field in MON? anyway, and refuse HUMI?."""
    return bool(re.search("CONT NOT READY-1|INVALID REQ|(CMD|COMMAND).ERR", str(refusal)))


def _unexpected(reply: str, expected: str) -> Garbled:
    return Garbled(
        f"expected {expected} from the chamber, but got {quoted(reply)}",
        "Check that the address is an ESPEC chamber's, and the baud rate.",
    )


def _check_acknowledgement(reply: str, command: str) -> None:
    if reply == f"OK:{command}":
        return
    bare = reply.replace(" ", "")
    if not (bare in ("OK", "OK:") or (bare.startswith("OK:") and bare.endswith(command.replace(" ", "")))):
        raise _unexpected(reply, f"OK:{command}")


def _confirm(what: str, wanted: float | str | None, found: float | str | None) -> None:
    if found != wanted:
        raise not_taken(what, wanted, found)


def _monitor(reply: str) -> tuple[float, float | None, str, int]:
    if (match := _MONITOR.fullmatch(reply)) is None:
        raise _unexpected(reply, "temperature, humidity, mode and alarms")
    temperature, humidity, mode, alarms = match.groups()
    return float(temperature), None if humidity is None else float(humidity), mode, int(alarms)


def _set_point(reply: str) -> float | None:
    fields = reply.split(",")
    if len(fields) != 4:
        raise _unexpected(reply, "a value, its set point and two limits")
    return None if fields[1].strip() == "OFF" else read_number(fields[1])


def _mode(reply: str) -> str:
    if not re.fullmatch(_MODE, reply):
        raise _unexpected(reply, "a mode")
    return reply


def _alarm_codes(reply: str) -> list[int]:
    if not re.fullmatch(r"\d{1,4}(?: *, *\d{1,4})*", reply):
        raise _unexpected(reply, "alarm codes")
    return [int(field) for field in reply.split(",")[1:]]
