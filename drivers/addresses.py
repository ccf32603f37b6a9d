"""Where an instrument is: the forms of address, and one key for all spellings of a place."""

import ipaddress
import os
import re
import socket
import sys
from dataclasses import dataclass
from urllib.parse import urlsplit

from drivers.bounded import in_background

_HOST = r"\[[0-9a-fA-F:.]+(?:%\w+)?\]|[\w.-]+"
_HOST_PORT = re.compile(rf"({_HOST}):(\d+)", re.ASCII)
_VISA_SOCKET = re.compile(rf"TCPIP\d*::({_HOST})::(\d+)::SOCKET", re.ASCII | re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)
_VISA_LAN = re.compile(rf"TCPIP\d*::({_HOST})(,\d+)?(?:::(?!INSTR$)([^:]+))?(?:::INSTR)?", re.IGNORECASE)
_COM_PORT = re.compile(r"(?:\\\\\.\\)?(COM\d+):?", re.IGNORECASE)
_PYSERIAL_SCHEMES = ("socket", "rfc2217", "loop", "hwgrep", "spy", "alt", "cp2110")
_LOOKUP_SECONDS = 3.0


@dataclass(frozen=True)
class TcpAddress:
    host: str
    port: int
    bridge: bool = False  # the far end is a serial line, which a new connection does not clear

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class SerialAddress:
    port: str  # a device or a pyserial URL


@dataclass(frozen=True)
class VisaAddress:
    resource: str


Address = TcpAddress | SerialAddress | VisaAddress


def parse_address(text: str) -> Address:
    """Read any form of address. VISA's socket and serial resources become what they stand for."""
    text = text.strip()
    if not text.isprintable():
        raise ValueError(f"{text!r} is not an address. In TOML, put one with backslashes in single quotes")
    if match := _VISA_SOCKET.fullmatch(text):
        return _tcp(match[1], match[2])
    if match := _HOST_PORT.fullmatch(text):
        return _tcp(match[1], match[2])
    if match := _VISA_SERIAL.fullmatch(text):
        return _serial(_numbered_port(match[1]))
    if "::" in text and "://" not in text:
        return VisaAddress(text)
    return _serial(text)


def _tcp(host: str, port: str, bridge: bool = False) -> TcpAddress:
    if not 0 < int(port) < 65536:
        raise ValueError(f"{port} is not a TCP port. Give one from 1 to 65535")
    return TcpAddress(host.strip("[]").lower(), int(port), bridge)


def _numbered_port(board: str) -> str:
    if not board.isdecimal():
        return board
    return f"COM{int(board)}" if sys.platform == "win32" else f"/dev/ttyS{int(board) - 1}"


def _serial(text: str) -> Address:
    scheme, is_url, rest = text.partition("://")
    if is_url:
        scheme = scheme.lower()
        if scheme not in _PYSERIAL_SCHEMES:
            raise ValueError(f'"{scheme}://" is not a pyserial URL. Write socket://host:port or host:port')
        if scheme in ("socket", "rfc2217"):
            match = _HOST_PORT.fullmatch(rest.partition("?")[0].rstrip("/"))
            if match is None:
                raise ValueError(f'"{text}" needs a host and a port, as in {scheme}://192.168.1.20:4001')
            bridge = _tcp(match[1], match[2], bridge=True)
            if scheme == "socket":
                return bridge
        return SerialAddress(text)
    if match := _COM_PORT.fullmatch(text):
        return SerialAddress(match[1].upper())
    if "/" in text or text.startswith("\\\\.\\"):
        return SerialAddress(text)
    raise ValueError(
        f'"{text}" is not an address. Write host:port, a serial port such as /dev/ttyUSB0 or COM3, '
        "or socket://host:port for a serial bridge"
    )


def numeric_host(host: str) -> str | None:
    """Return the host as an IP address, if that needs no name lookup."""
    if host.rstrip(".") == "localhost":
        return "127.0.0.1"
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return None
    return str(getattr(address, "ipv4_mapped", None) or address)


def look_up(host: str) -> list[str]:
    """Return a host's IP addresses, IPv4 first. Raises OSError, within a few seconds."""
    if numeric := numeric_host(host):
        return [numeric]
    lookup = in_background(lambda: socket.getaddrinfo(host, None, type=socket.SOCK_STREAM))
    try:
        found = {str(entry[4][0]) for entry in lookup.result(_LOOKUP_SECONDS)}
    except (TimeoutError, UnicodeError) as error:
        raise socket.gaierror(f"the name {host} could not be looked up") from error
    return sorted(found, key=lambda address: (":" in address, address))


def _host_key(host: str) -> str:
    try:
        return look_up(host)[0]
    except OSError:
        return host.rstrip(".")


def resource_key(address: str) -> str:
    """Return the same string for any spelling of one serial port, or of one host and port."""
    try:
        place = parse_address(address)
    except ValueError:
        return address.strip()  # a VISA alias, or an address that only a lab's own driver understands
    if isinstance(place, TcpAddress):
        return f"tcp:{TcpAddress(_host_key(place.host), place.port)}"
    if isinstance(place, VisaAddress):
        return f"visa:{_visa_key(place.resource)}"
    scheme, is_url, rest = place.port.partition("://")
    if not is_url:
        return f"serial:{os.path.realpath(place.port) if '/' in place.port else place.port.upper()}"
    if scheme.lower() == "rfc2217":
        return resource_key(urlsplit(place.port).netloc)
    if scheme.lower() in ("spy", "alt"):  # wrappers around a device
        return resource_key(rest.partition("?")[0])
    return f"serial:{place.port}"


def _visa_key(resource: str) -> str:
    if match := _VISA_LAN.fullmatch(resource):
        host = _host_key(match[1].strip("[]").lower())
        return f"tcpip::{host}{match[2] or ''}::{(match[3] or 'inst0').lower()}"
    interface, *parts = resource.lower().removesuffix("::instr").split("::")
    parts = [str(int(part, 16)) if re.fullmatch("0x[0-9a-f]+", part) else part for part in parts]
    if interface.startswith("usb") and parts[3:] == ["0"]:
        parts.pop()
    return "::".join([interface if interface[-1:].isdigit() else f"{interface}0", *parts])
