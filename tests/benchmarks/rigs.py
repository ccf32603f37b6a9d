"""Instruments on loopback that note when each command arrives, and ways to watch a process from outside."""

import contextlib
import os
import random
import selectors
import socket
import threading
import time

import psutil

from tests.support import Cli

# Below 1 for a quick trial. The figures then say what size they were taken at.
SCALE = float(os.environ.get("STATION_BENCHMARK_SCALE", "1"))


class Rigs:
    """SCPI supplies with a meter on each output. `heard` has the (time, command) of all of them, in order."""

    def __init__(self, count):
        self.heard = []
        self.fail_at_next_round = False
        self.failed_at = None
        self._closing = False
        self._on = set()
        self._selector = selectors.DefaultSelector()
        listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
        self.ports = [listener.getsockname()[1] for listener in listeners]
        for listener in listeners:
            self._selector.register(listener, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def times_of(self, start, after=0.0):
        return [when for when, command in self.heard if when > after and command.startswith(start)]

    def close(self):
        self._closing = True
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()
        self._selector.close()

    def _run(self):
        while not self._closing:
            for key, _ in self._selector.select(0.05):
                if key.data is None:
                    client = key.fileobj.accept()[0]
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    port = client.getsockname()[1]
                    self._selector.register(client, selectors.EVENT_READ, (port, bytearray()))
                elif not self._serve(key.fileobj, *key.data):
                    self._selector.unregister(key.fileobj)
                    key.fileobj.close()

    def _serve(self, client, port, unread):
        with contextlib.suppress(OSError):
            data = client.recv(65536)
            *commands, unread[:] = (unread + data).split(b"\n")
            client.sendall(b"".join(self._answer(port, command.decode()) for command in commands))
            return bool(data)

    def _answer(self, port, command):
        now, output = time.monotonic(), (port, command.partition("@")[2])
        if command.startswith("MEAS") and self.fail_at_next_round and now - self.heard[-1][0] > 0.2:
            self.failed_at = self.failed_at or now
        self.heard.append((now, command))
        if command.startswith("MEAS"):
            return f"{random.gauss(0 if self.failed_at else 12, 0.012):+.8E}\n".encode()
        if command.startswith("OUTP?"):
            return b"1\n" if output in self._on else b"0\n"
        if command.startswith("OUTP"):
            (self._on.add if command.startswith("OUTP 1") else self._on.discard)(output)
        return b"Benchmark,rig,0,0\n" if command == "*IDN?" else b""


def command_in(folder):
    """For `with`. An installed copy has its bytecode, so the command is allowed to keep its own."""
    folder.mkdir(exist_ok=True)
    cli = Cli(folder)
    cli.env.pop("PYTHONDONTWRITEBYTECODE", None)
    return contextlib.closing(cli)


def while_running(process, condition, patience=120):
    """Wait for the condition, and return its value. Fails with the output of a process that ends first."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert process.poll() is None, process.output.read_text()
        assert time.monotonic() < deadline, process.output.read_text()
        time.sleep(0.05)
    return result


def seconds_and_megabytes(cli, *arguments):
    """Run a command to its end. Memory is the peak of its and its children's, sampled 20 times a second."""
    start, peak = time.perf_counter(), 0
    process = cli.start(*arguments)
    watched = psutil.Process(process.pid)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (watched, *watched.children(True))))
        time.sleep(0.05)
    assert process.returncode == 0, process.output.read_text()
    return time.perf_counter() - start, peak / 1e6


def percentile(values, share):
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]
