"""Starting a controller apart from the terminal, so that nothing done to the screen can disturb it."""

import os
import subprocess
import sys
from pathlib import Path

import typer

from station.cli.common import say

READY = b"ready\n"


def on_a_terminal() -> bool:
    return (
        sys.stdin is not None
        and sys.stdin.isatty()
        and sys.stdout.isatty()
        and os.environ.get("TERM") != "dumb"
    )


def start_controller(arguments: list[str], store: str, messages: Path) -> subprocess.Popen[bytes]:
    """Return once it is running or has ended well. If it cannot start, show why and exit as it did."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP
    with messages.open("ab") as file:
        start = file.tell()
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "station", *arguments, "--headless", "--detached"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=file,
            env=os.environ
            | {"STATION_STORE": store, "PYTHONIOENCODING": "utf-8"},  # a URL may hold a password
            start_new_session=True,
            creationflags=flags,
        )
    assert child.stdout is not None
    with child.stdout as announcements:
        try:
            ready = announcements.readline() == READY
        except KeyboardInterrupt:
            say("Stopping, and making the equipment safe.", error=True)
            child.terminate()
            announcements.read()
            child.wait()
            raise typer.Exit(4) from None
        if not ready:
            announcements.read()
            child.wait()
    with messages.open("rb") as file:
        file.seek(start)
        if said := file.read().decode(errors="replace").strip():
            say(said, error=True)
    if not ready and child.returncode not in (0, 3, 4):
        raise typer.Exit(2 if child.returncode == 2 else 1)
    return child
