"""Commands that show campaigns and change nothing."""

import typer

from station.cli.common import CampaignId, JsonOption, StoreOption, print_json, print_table, say
from station.errors import StationError
from station.text import exposure_text

commands = typer.Typer()


@commands.command()
def status(campaign: CampaignId, store: StoreOption = None, as_json: JsonOption = False) -> None:
    """Show one campaign."""
    from station.campaign.summary import summarise
    from station.cli.reporting import print_status
    from station.store.presence import controller_of
    from station.store.store import Store

    with Store(store) as opened:
        log = opened.log(campaign)
        state = log.state()
        controller = controller_of(log, state)
    if as_json:
        print_json(summarise(state, controller))
    else:
        print_status(state, controller)


@commands.command("list")
def list_campaigns(store: StoreOption = None, as_json: JsonOption = False) -> None:
    """Show every campaign in the store."""
    from station.campaign.summary import summarise
    from station.store.presence import controller_of
    from station.store.store import NoStore, Store

    found, damaged = [], []
    try:
        with Store(store) as opened:
            for log in opened.logs():
                try:
                    state = log.state()
                except StationError as error:  # one damaged log must not hide the others
                    damaged.append({"id": log.campaign, "error": error.cause})
                    continue
                found.append(summarise(state, controller_of(log, state)))
    except NoStore:
        pass
    if as_json:
        print_json({"campaigns": found, "damaged": damaged})
    elif found or damaged:
        rows = [
            [
                each["id"],
                each["state"] + " (simulated)" * each["simulated"],
                exposure_text(each["exposure"], each["exposure_unit"]),
                str(each["failures"]),
                each["station"],
                each["needs_person"] or "",
            ]
            for each in found
        ]
        rows += [[each["id"], "DAMAGED", "", "", "", each["error"]] for each in damaged]
        print_table(
            ["Campaign", "State", "Exposure", "Failures", "Station", "Needs a person"], rows, right=(2, 3)
        )
    else:
        say("There are no campaigns in this store. Try `station demo`.")
    raise typer.Exit(1 if damaged else 0)
