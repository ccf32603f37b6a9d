"""Opening the screen on a terminal, and leaving it cleanly however it ends."""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from station.errors import StationError
from station.store.store import Store
from station.tui.app import StationApp
from station.tui.page import Options

_HUNG_UP = 129  # as a shell reports death by SIGHUP


def watch(
    store: Store,
    campaign: str | None = None,
    *,
    read_only: bool = False,
    notice: Callable[[], str | None] | None = None,
    close_after: float | None = None,
    warnings: str = "",
) -> None:
    """Show a campaign, or all of them, until the user quits.

    `notice` is polled for text to show. The screen closes `close_after` seconds after that text first
    appears, unless a key is pressed. `warnings` are shown as it opens, since it hides the terminal.
    """
    app = StationApp(Options(store, read_only, notice, close_after, warnings), campaign)
    with _ending_with_the_terminal(app):
        app.run()
    if app.crash is not None:
        raise StationError(
            f"The screen failed: {type(app.crash).__name__}: {app.crash}.",
            "No test was disturbed. Open it again with `station watch`." + _keep_details(store, app.crash),
        )


@contextmanager
def _ending_with_the_terminal(app: StationApp) -> Iterator[None]:
    """After a hang-up Textual spins on its input and blocks on its output, so it cannot be asked to quit."""
    over = threading.Event()

    def guard() -> None:
        while not over.wait(0.25):
            if not os.isatty(0):  # a terminal that has hung up answers no more requests
                os._exit(_HUNG_UP)

    if sys.platform != "win32" and os.isatty(0):
        threading.Thread(target=guard, name="hang-up", daemon=True).start()
    before = signal.signal(signal.SIGTERM, lambda *_: app.call_later(app.exit))
    try:
        yield
    finally:
        over.set()
        signal.signal(signal.SIGTERM, before)


def _keep_details(store: Store, error: Exception) -> str:
    path = store.database.folder / "screen.log"
    try:
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{time.ctime()}\n{''.join(traceback.format_exception(error))}\n")
    except OSError:
        return ""
    return f" The details are in {path}."
