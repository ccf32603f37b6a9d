"""A PLC or an I/O module, over Modbus TCP or RTU."""

import contextlib
from time import monotonic

from pydantic import field_validator

from drivers.links import modbus
from drivers.links.link import Link
from drivers.links.modbus import ModbusDevice, ModbusRefusal, ModbusSettings, WordOrder
from drivers.rigs.modbus_steps import Step, parse_steps
from drivers.roles import NoReply, Refused
from drivers.settings import PositiveDuration

_FUNCTIONS = {
    "coil": modbus.READ_COILS,
    "discrete": modbus.READ_DISCRETE,
    "holding": modbus.READ_HOLDING,
    "input": modbus.READ_INPUT,
}
_LOOK_EVERY_S = 0.02


class PlcSettings(ModbusSettings):
    word_order: WordOrder = "high-first"
    identity: str | None = None  # a read, such as that of a serial number
    wait_timeout: PositiveDuration | None = None  # for a wait step. By default, `timeout`
    single_writes: bool = True  # function 6 for one register. Some devices know only 16

    @field_validator("identity")
    @classmethod
    def _check_identity(cls, query: str | None) -> str | None:
        if query is not None and parse_steps(query)[0].value is not None:
            raise ValueError('this must only read, as "holding 0 uint32" does')
        return query


class Plc(ModbusDevice):
    Settings = PlcSettings

    def __init__(self, settings: PlcSettings, link: Link | None = None) -> None:
        super().__init__(settings, link)
        self._settings = settings

    @staticmethod
    def vet(command: str, answered: bool) -> None:
        """Raise ValueError for a command that could never be carried out."""
        steps = parse_steps(command)
        if answered and steps[-1].value is not None:
            raise ValueError(f'"{command}" reads nothing. End it with a read, as in "{command}; holding 0"')
        if not answered and not any(step.writes for step in steps):
            raise ValueError(f'"{command}" writes nothing. Give a value, as in "coil 3 = 1"')

    @staticmethod
    def only_reads(query: str) -> bool:
        return not any(step.writes for step in parse_steps(query))

    def identify(self) -> str | None:
        query = self._settings.identity
        return None if query is None else f"{query} reads {self.ask(query)}"

    def ask(self, query: str) -> str:
        *first, last = self._steps(query, answered=True)
        for step in first:
            self._carry_out(step, insist=False)
        return self._read(last)

    def send(self, command: str) -> None:
        for step in self._steps(command, answered=False):
            self._carry_out(step, insist=True)

    def rehearse(self, command: str) -> None:
        """Show that the device answers, by reading what the command would write."""
        for step in parse_steps(command):
            if step.writes:
                with contextlib.suppress(ModbusRefusal):  # which a write-only address gives
                    self._read(step)

    def _steps(self, command: str, answered: bool) -> tuple[Step, ...]:
        try:
            self.vet(command, answered)
        except ValueError as error:
            raise Refused(str(error)) from error
        return parse_steps(command)

    def _carry_out(self, step: Step, insist: bool) -> None:
        if step.value is None:
            self._read(step)
        elif step.waits:
            self._wait_for(step, step.value)
        elif step.in_bits:
            self._write_coil(step.address, bool(step.value), insist)
        else:
            data = step.pack(step.value, self._settings.word_order)
            self._write_words(step.address, data, insist, several=not self._settings.single_writes)

    def _wait_for(self, step: Step, value: float) -> None:
        patience = self._settings.wait_timeout or self._timeout
        deadline = monotonic() + patience
        while abs(float(found := self._read(step)) - value) > 1e-9 * abs(value) or found == "nan":
            if monotonic() >= deadline or not self.link.paced:
                raise NoReply(
                    f"{step.table} {step.address} still reads {found}, not {value:g}, after {patience:g} s",
                    "Check the rig for a jam, and wait_timeout.",
                )
            self.link.pause(_LOOK_EVERY_S)

    def _read(self, step: Step) -> str:
        function, size = _FUNCTIONS[step.table], 2 * step.width
        if step.in_bits:
            return ",".join(f"{bit:d}" for bit in self._read_bits(step.address, step.count, function))
        data = self._read_words(step.address, step.count * step.width, function)
        order = self._settings.word_order
        return ",".join(step.unpack(data[at : at + size], order) for at in range(0, len(data), size))
