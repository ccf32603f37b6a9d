"""Serves a bench on loopback TCP, for a controller in another process."""

import contextlib
import errno
import os
import selectors
import socket
import threading
from collections.abc import Iterator, Sequence
from ipaddress import ip_address

from drivers.addresses import TcpAddress, numeric_host
from drivers.roles import LinkDown
from drivers.simulated.bench import Bench, place_of
from drivers.simulated.simulator import Simulator

_STOP_CHECK = 0.05


@contextlib.contextmanager
def serve(bench: Bench) -> Iterator[dict[str, str]]:
    """Serve each instrument on its own address, and yield the addresses by name."""
    places = {name: _loopback(bench, name) for name in bench.instruments}
    lock = threading.Lock()
    with contextlib.ExitStack() as stack:
        for position in bench.positions:  # nobody can call `renew` from another process
            position.renews_on_power_cycle = True
            stack.callback(setattr, position, "renews_on_power_cycle", False)
        for place in dict.fromkeys(places.values()):
            names = [name for name in places if places[name] == place]
            listener = stack.enter_context(_listen(place, names[0]))
            simulators = list(dict.fromkeys(bench.simulators[name] for name in names))
            stack.callback(_Server(listener, simulators, lock).stop)
        yield {name: settings.address for name, (_, settings) in bench.instruments.items()}


def _loopback(bench: Bench, name: str) -> TcpAddress:
    settings = bench.instruments[name][1]
    place = place_of(settings)
    if isinstance(place, TcpAddress) and numeric_host(place.host) and ip_address(place.host).is_loopback:
        return place
    raise ValueError(
        f'instrument "{name}" is at {settings.address}, which is not a loopback TCP address. A simulator '
        "serves only those, such as 127.0.0.1:57732, socket://127.0.0.1:7001 or "
        "TCPIP::127.0.0.1::5025::SOCKET"
    )


def _listen(place: TcpAddress, name: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in place.host else socket.AF_INET
    try:
        return socket.create_server((place.host, place.port), family=family)
    except OSError as error:
        in_use = error.errno == errno.EADDRINUSE
        reason = "the port is in use" if in_use else os.strerror(error.errno or 0).lower()
        raise LinkDown(
            f'cannot serve instrument "{name}" on {place}: {reason}',
            "Stop any other simulator, or choose another port above 1023.",
        ) from error


class _Server:
    """Every simulator on an address hears every byte, as on an RS-485 line."""

    def __init__(
        self, listener: socket.socket, simulators: Sequence[Simulator], lock: threading.Lock
    ) -> None:
        self._listener = listener
        self._simulators = simulators
        self._lock = lock
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        self._listener.setblocking(False)
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            clients: dict[object, tuple[socket.socket, list[bytearray]]] = {}
            try:
                while not self._stopping.is_set():
                    for key, _ in selector.select(_STOP_CHECK):
                        if key.fileobj is self._listener:
                            with contextlib.suppress(OSError):
                                client = self._listener.accept()[0]
                                clients[client] = client, [bytearray() for _ in self._simulators]
                                selector.register(client, selectors.EVENT_READ)
                                client.settimeout(1.0)  # one that reads nothing is dropped
                                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        elif not self._answer(*clients[key.fileobj]):
                            selector.unregister(key.fileobj)
                            clients.pop(key.fileobj)[0].close()
            finally:
                for client, _inputs in clients.values():
                    client.close()

    def _answer(self, client: socket.socket, inputs: list[bytearray]) -> bool:
        """Return whether the client is still there."""
        try:
            data = client.recv(4096)
            replies = b""
            with self._lock:
                for simulator, received in zip(self._simulators, inputs, strict=True):
                    received += data
                    replies += simulator.answer(received)
            client.sendall(replies)
        except OSError:
            return False
        return bool(data)
