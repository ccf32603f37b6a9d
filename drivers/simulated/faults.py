"""Faults on request, between a simulated device and whoever talks to it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drivers.simulated.settings import WIRE_FAULTS, FaultKind, SimulatedFault

_NOISE = bytes(byte if byte in b"\r\n" else (byte | 0x80) ^ 0x55 for byte in range(256))


@dataclass(frozen=True)
class Response:
    data: bytes = b""
    delay: float = 0.0
    hangs_up: bool = False


class Faults:
    """Those of one device. Their times count from when this is made."""

    def __init__(self, faults: Sequence[SimulatedFault], now: Callable[[], float], timeout: float) -> None:
        self._faults = faults
        self._now = now
        self._started_at = now()
        self._timeout = timeout
        self._requests: Counter[int] = Counter()
        self.on_the_wire = any(fault.kind in WIRE_FAULTS for fault in faults)

    def active(self, kind: FaultKind) -> bool:
        return bool(self._faults) and any(
            fault.kind == kind and self._is_due(fault) for fault in self._faults
        )

    def respond(self, answer: Callable[[bytearray], bytes], received: bytearray) -> Response:
        """Let the device answer what it has received, as far as its faults allow."""
        match self._strike():
            case "silence" | "disconnect" as kind:
                received.clear()
                return Response(hangs_up=kind == "disconnect")
            case "lost-reply":
                answer(received)
                return Response()
            case "late":
                return Response(answer(received), delay=1.5 * self._timeout)
            case "garbled":
                return Response(answer(received).translate(_NOISE))
            case "cut-short":
                reply = answer(received)
                return Response(reply[: len(reply) // 2])
        return Response(answer(received))

    def _strike(self) -> FaultKind | None:
        due = [
            at for at, fault in enumerate(self._faults) if fault.kind in WIRE_FAULTS and self._is_due(fault)
        ]
        self._requests.update(due)
        return next(
            (self._faults[at].kind for at in due if self._requests[at] % self._faults[at].every == 0), None
        )

    def _is_due(self, fault: SimulatedFault) -> bool:
        since = self._now() - self._started_at - fault.at
        return since >= 0 and (fault.lasts is None or since < fault.lasts)
