"""A Modbus request as a campaign file writes it, such as "coil 0 = 1; wait coil 0 = 0; holding 7"."""

import math
import re
import struct
from dataclasses import dataclass, replace
from functools import lru_cache

from drivers.links.modbus import WordOrder, in_word_order
from drivers.quantities import split_quantity

_TYPES = {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f", "float64": "d"}
_WORDS = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_STEP = re.compile(r"(wait )?(coil|discrete|holding|input) (0x[0-9a-f]+|\d+)\b([^=]*)(?:=(.*))?", re.ASCII)
_MOST_REGISTERS, _MOST_BITS = 125, 2000
_FORM = 'Write a table and an address, as in "holding 100 int16 scale 0.1", "coil 3" or "coil 3 = 1"'


@dataclass(frozen=True)
class Step:
    """Reads a place. With a `value` it writes that, or with `waits` reads until it is there."""

    table: str
    address: int
    type: str = "uint16"
    scale: float = 1.0
    bit: int | None = None
    count: int = 1
    value: float | None = None
    waits: bool = False

    @property
    def in_bits(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def writes(self) -> bool:
        return self.value is not None and not self.waits

    @property
    def width(self) -> int:
        """How many addresses one value takes."""
        return struct.calcsize(">" + _TYPES[self.type]) // 2

    def pack(self, value: float, order: WordOrder) -> bytes:
        """Raises ValueError for a value that does not fit."""
        raw = value / self.scale
        try:
            if (self.in_bits or self.bit is not None) and raw not in (0, 1):
                raise ValueError
            data = struct.pack(">" + _TYPES[self.type], raw if "float" in self.type else round(raw))
        except (struct.error, OverflowError, ValueError):
            kind = "a bit" if self.in_bits or self.bit is not None else self.type
            raise ValueError(f"{value:g} does not fit {kind}") from None
        return in_word_order(data, order)

    def unpack(self, data: bytes, order: WordOrder) -> str:
        raw = struct.unpack(">" + _TYPES[self.type], in_word_order(data, order))[0]
        if self.bit is not None:
            return str(raw >> self.bit & 1)
        if self.type == "float32":
            raw = _shortest(raw)
        return f"{raw * self.scale + 0:.15g}"


def _shortest(value: float) -> float:
    """4.8 is stored as 4.80000019, which would be outside a limit of 4.8."""
    for digits in range(6, 9) if abs(value) < 1e38 and not value.is_integer() else ():
        if struct.pack("f", short := float(f"{value:.{digits}g}")) == struct.pack("f", value):
            return short
    return value


@lru_cache(maxsize=4096)
def parse_steps(text: str) -> tuple[Step, ...]:
    """Raises ValueError with the cause and a remedy."""
    try:
        steps = tuple(_step(" ".join(part.lower().split())) for part in text.split(";"))
    except ValueError as error:
        raise ValueError(f'"{text}" is not a Modbus request: {error}') from None
    if any(step.value is None for step in steps[:-1]):
        raise ValueError(f'"{text}" has a read whose value would be lost. Only the last step may read')
    return steps


def _step(text: str) -> Step:
    if (match := _STEP.fullmatch(text)) is None:
        raise ValueError(f"it is not understood. {_FORM}")
    waits, table, address, options, value = match.groups()
    step = _with_options(Step(table, _whole(address), waits=bool(waits)), options.split())
    size = step.count * step.width
    if step.address + size > 65536:
        raise ValueError("addresses are from 0 to 65535, as sent on the wire: 40001 is holding 0")
    if not 1 <= size <= (most := _MOST_BITS if step.in_bits else _MOST_REGISTERS):
        raise ValueError(f"one request reads from 1 to {most} addresses")
    if step.bit is not None and ("int" not in step.type or step.bit >= 16 * step.width or step.scale != 1):
        raise ValueError(f"an unscaled {step.type} has no bit {step.bit}")
    if value is None:
        if waits:
            raise ValueError('say what to wait for, as in "wait coil 3 = 1"')
        return step
    step = replace(
        step, value=(wanted := _WORDS[value.strip()] if value.strip() in _WORDS else _number(value))
    )
    if step.count != 1 or (step.writes and (table in ("discrete", "input") or step.bit is not None)):
        raise ValueError("only one coil, or one whole holding value, can be written")
    step.pack(wanted, "high-first")
    return step


def _with_options(step: Step, words: list[str]) -> Step:
    while words:
        word = words.pop(0)
        if word == "count" and words:
            step = replace(step, count=_whole(words.pop(0)))
        elif step.in_bits:
            raise ValueError(f'a {step.table} is 0 or 1, and takes no "{word}"')
        elif word in _TYPES:
            step = replace(step, type=word)
        elif word == "bit" and words:
            step = replace(step, bit=_whole(words.pop(0)))
        elif word == "scale" and words and (scale := _number(words.pop(0))):
            step = replace(step, scale=scale)
        else:
            raise ValueError(f'"{word}" is not {", ".join(_TYPES)}, scale X, bit N or count N')
    return step


def _whole(text: str) -> int:
    if not re.fullmatch(r"0x[0-9a-f]{1,8}|\d{1,9}", text, re.ASCII):
        raise ValueError(f'"{text}" is not a whole number')
    return int(text, 16 if text.startswith("0x") else 10)


def _number(text: str) -> float:
    if text.strip().startswith("0x"):
        return _whole(text.strip())
    number, unit = split_quantity(text) or (math.nan, "")
    if unit or math.isnan(number):
        raise ValueError(f'"{text.strip()}" is not a number')
    return number
