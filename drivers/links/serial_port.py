"""A serial port or pyserial URL.

pyserial raises SerialException, OSError, termios.error and more for one unplugged adapter,
so every call into it catches Exception.
"""

import contextlib
import errno
import time
from typing import Any

import serial

from drivers.links.settings import LinkSettings
from drivers.roles import LinkDown

# Changing pyserial's timeout reconfigures the port, so it stays fixed and the deadline is kept here.
_SLICE = 0.02


class SerialPort:
    serial_line = True
    _serial: serial.Serial

    def __init__(self, name: str, settings: LinkSettings) -> None:
        self.name = name
        self._settings = settings

    def open(self, timeout: float) -> None:
        settings = self._settings
        options: dict[str, Any] = {
            "baudrate": settings.baud,
            "bytesize": int(settings.framing[0]),
            "parity": settings.framing[1],
            "stopbits": int(settings.framing[2]),
            "timeout": _SLICE,
            "exclusive": True,
        }
        if settings.flow_control != "none":
            options[settings.flow_control] = True
        if not self.name.lower().startswith("rfc2217:"):  # which refuses one, and has its own
            options["write_timeout"] = timeout
        try:
            self._serial = serial.serial_for_url(self.name, **options)
        except Exception as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> LinkDown:
        code, text = getattr(error, "errno", None), str(error)  # on Windows there is only the text
        if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
            return LinkDown(
                f"there is no serial port {self.name}",
                "Plug the adapter in and check its name: `python -m serial.tools.list_ports` lists them.",
            )
        if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
            return LinkDown(f"{self.name} is in use by another program", "Close that program first.")
        if code in (errno.EACCES, errno.EPERM):
            return LinkDown(
                f"no permission to open {self.name}",
                "Add your user to the port's group (usually dialout), then log in again.",
            )
        return LinkDown(
            f"cannot open {self.name}: {text}",
            "Check that it is a serial port, and that it supports the baud and framing given.",
        )

    def write(self, data: bytes, timeout: float) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException as error:
            with contextlib.suppress(Exception):
                self._serial.reset_output_buffer()  # or the command could go out much later
            raise LinkDown(
                f"{self.name} does not take the command", "Check flow_control and the cable."
            ) from error
        except Exception as error:
            raise self._lost(error) from error

    def read(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        try:
            while not (waiting := self._serial.in_waiting):
                if time.monotonic() >= deadline:
                    return b""
                if first := self._serial.read(1):
                    return first + self._serial.read(self._serial.in_waiting)
            return self._serial.read(waiting)
        except Exception as error:
            raise self._lost(error) from error

    listen = read

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._serial.close()

    def _lost(self, error: Exception) -> LinkDown:
        return LinkDown(f"the serial port {self.name} was lost: {error}", "Check the adapter and its cable.")
