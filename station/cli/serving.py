"""The command that stands in for a file's equipment."""

import time

import typer

from station.cli.common import CampaignFile, JsonOption, UnusedStore, print_json, say
from station.errors import InputError, StationError

commands = typer.Typer()


@commands.command()
def simulate(file: CampaignFile, store: UnusedStore = None, as_json: JsonOption = False) -> None:
    """Serve a file's instruments on their loopback addresses, until stopped."""
    from station.control.signals import catch_signals

    stop = catch_signals()

    from drivers.roles import LinkDown
    from drivers.simulated.server import serve
    from drivers.simulated.wiring import Wiring
    from station.campaign.loading import load, load_bench, load_plan
    from station.control.reservations import marked_as_simulated
    from station.control.simulation import bench_of, wiring_of

    instruments, settings = load_bench(file)
    try:
        definition = load(file)
        wiring = wiring_of(definition, load_plan(definition))
    except InputError as error:
        say(f"Warning: no units are simulated, as this is not a whole campaign. {error.cause}", error=True)
        wiring = Wiring()
    start = time.monotonic()
    bench = bench_of(instruments, wiring, settings, lambda: time.monotonic() - start)
    try:
        with (
            marked_as_simulated(spec.settings.address for spec in instruments.values()),
            serve(bench) as served,
        ):
            if as_json:
                print_json({"ready": True, "instruments": served})
            else:
                say("\n".join(f"{name}: {address}" for name, address in served.items()))
                say("The simulator is ready. Ctrl-C stops it.")
            while stop.reason is None:
                time.sleep(0.05)
    except ValueError as error:
        raise InputError(f"{file}: {error}.") from error
    except LinkDown as error:
        raise StationError(f"{file}: {error}.", error.remedy) from error
