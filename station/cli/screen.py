"""Commands that open the operator's screen."""

from typing import Annotated

import typer

from station.cli.common import JsonOption, StoreOption, say
from station.errors import InputError, StationError

commands = typer.Typer()


@commands.command()
def watch(
    campaign: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="The campaign's id. By default, all campaigns.")
    ] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Take no orders, as on a wall display.")
    ] = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Open the operator's screen. Quitting it leaves the test running.

    With --json there is no screen: it prints what status or list would.
    """
    from station.cli import viewing
    from station.cli.detaching import on_a_terminal

    if as_json:
        return viewing.status(campaign, store, True) if campaign else viewing.list_campaigns(store, True)

    from contextlib import suppress

    from station.cli.reporting import conclude
    from station.store.presence import controller_of
    from station.store.store import Store

    with Store(store) as opened:
        asked = opened.log(campaign) if campaign is not None else None
        if not on_a_terminal():
            raise InputError(
                "The screen needs a terminal.", "Over SSH, use `ssh -t`. In a script, use `station status`."
            )
        from station.tui import watch as open_screen

        open_screen(opened, campaign, read_only=read_only)
        try:
            for log in [asked] if asked else opened.logs():
                with suppress(StationError):
                    state = log.state()
                    if asked or controller_of(log, state) != "absent":
                        conclude(log, state)
        except StationError as error:
            say(error.cause, error=True)
    return None
