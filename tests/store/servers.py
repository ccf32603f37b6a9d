"""A PostgreSQL server of one's own on loopback, and a relay that plays a bad network in front of it."""

import contextlib
import itertools
import os
import selectors
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path

from tests.support import ROOT

PASSWORD = "Tr0ub4dor"  # of every role


def postgres_programs():
    """The folder of the server's programs, or None if they or the driver are missing."""
    on_path = shutil.which("initdb")
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    found += [Path(on_path).resolve()] if on_path else []
    return found[0].parent if found and find_spec("psycopg") and os.name == "posix" else None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, patience=60):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


class Postgres:
    def __init__(self, *, durable=False, connections=50):
        self._programs = postgres_programs()
        self._folder = Path(tempfile.mkdtemp(prefix="station-postgres-"))
        self._options = {"cwd": self._folder, "stdin": subprocess.DEVNULL}
        (self._folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:  # the server refuses to run as root
            self._options |= {"user": "nobody", "extra_groups": []}
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "nobody")
        self.port = free_port()
        self._settings = {"port": self.port, "listen_addresses": "127.0.0.1", "unix_socket_directories": ""}
        self._settings |= {"fsync": durable, "max_connections": connections}
        self._numbers = itertools.count(1)
        options = "-D data -U admin --pwfile=password -A scram-sha-256 -E UTF8 --locale=C --no-sync"
        subprocess.run(
            [self._programs / "initdb", *options.split()], check=True, capture_output=True, **self._options
        )
        self.start()

    def start(self):
        settings = [f"--{name}={value}" for name, value in self._settings.items()]
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                [self._programs / "postgres", "-D", "data", *settings], stderr=log, **self._options
            )
        wait_for(self._answers)

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait(60)

    def close(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(60)
        shutil.rmtree(self._folder)

    def url(self, database, role="admin", port=None):
        return f"postgresql://{role}:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def sql(self, statement, database="postgres", role="admin"):
        import psycopg

        with psycopg.connect(self.url(database, role), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else cursor.rowcount

    def new_database(self):
        name = f"store{next(self._numbers)}"
        self.sql(f"CREATE DATABASE {name}")
        return name

    def new_lab(self, stations=(), viewers=()):
        """A database set up as the manual says, by the files in deploy/. Returns its name."""
        from station.store.store import Store

        name = f"lab{next(self._numbers)}"
        self._run_file("database.sql", "postgres", "owner", f"{name}_owner", f"--set=database={name}")
        Store(self.url(name, f"{name}_owner"), create=True).close()
        for file, roles in (("station-role.sql", stations), ("viewer-role.sql", viewers)):
            for role in roles:
                self._run_file(file, name, "role", role)
        return name

    def _run_file(self, file, database, variable, role, *more):
        command = [self._programs / "psql", "-X", "-d", self.url(database), f"--set={variable}={role}", *more]
        command += ["-f", ROOT / "deploy/postgresql" / file, "-c", f"ALTER ROLE {role} PASSWORD '{PASSWORD}'"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    def _answers(self):
        import psycopg

        assert self._process.poll() is None, (self._folder / "log").read_text()
        with contextlib.suppress(psycopg.OperationalError):
            return self.sql("SELECT 1")


class Relay:
    """`frozen` keeps connections open and silent. `lose_next_commit` hangs up in place of acknowledging."""

    def __init__(self, port):
        self.frozen = self.lose_next_commit = self._cutting = self._closing = False
        self._server_port = port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._peers = {}
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def cut(self):
        """Hang up on every connection."""
        self._cutting = True
        wait_for(lambda: not self._cutting)

    def close(self):
        self.cut()
        self._closing = True
        self._thread.join()
        self._listener.close()
        self._selector.close()

    def _run(self):
        while not self._closing:
            if self._cutting:
                while self._peers:
                    self._hang_up(next(iter(self._peers)))
                self._cutting = False
            for key, _ in self._selector.select(0.02):
                if self.frozen:
                    time.sleep(0.02)
                elif key.fileobj is self._listener:
                    self._accept()
                elif key.fileobj in self._peers:
                    self._pass_on(key.fileobj)

    def _accept(self):
        ends = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._server_port))
        for end, peer in (ends, ends[::-1]):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[end] = peer
            self._selector.register(end, selectors.EVENT_READ)

    def _pass_on(self, end):
        with contextlib.suppress(OSError):
            data = end.recv(65536)
            if (
                self.lose_next_commit and b"C\x00\x00\x00\x0bCOMMIT\x00" in data
            ):  # the server's CommandComplete
                self.lose_next_commit = False
            elif data:
                self._peers[end].sendall(data)
                return
        self._hang_up(end)

    def _hang_up(self, end):
        for each in (end, self._peers[end]):
            del self._peers[each]
            self._selector.unregister(each)
            each.close()
