"""A campaign's whole set of simulated equipment, on one clock."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from drivers.addresses import TcpAddress, numeric_host
from drivers.links.link import Link
from drivers.links.memory import MemoryPort
from drivers.links.settings import LinkSettings
from drivers.registry import driver_class
from drivers.settings import Settings
from drivers.simulated.climate import Climate
from drivers.simulated.espec import EspecSimulator
from drivers.simulated.line import LineSimulator
from drivers.simulated.lives import life_model
from drivers.simulated.rig import wire_up
from drivers.simulated.scpi import ScpiSimulator
from drivers.simulated.settings import SimulationSettings
from drivers.simulated.simulator import Fixture, Simulator
from drivers.simulated.units import Position
from drivers.simulated.wiring import Wiring

_SIMULATORS: dict[str, Callable[[Fixture[Any]], Simulator]] = {
    "espec": EspecSimulator,
    "line": LineSimulator,
    "scpi": ScpiSimulator,
}


class Bench:
    """Not thread safe. Raises ValueError for a campaign that cannot be simulated."""

    def __init__(
        self,
        instruments: Mapping[str, tuple[str, Settings]],
        wiring: Wiring,
        settings: SimulationSettings,
        now: Callable[[], float],
        seed_offset: int = 0,
    ) -> None:
        self.instruments = dict(instruments)
        seed = f"{settings.seed}/{seed_offset}"
        model = life_model(settings, wiring)
        switched = {index for output in wiring.power for index in output.positions}
        self.positions = [
            Position(model, f"{seed}/unit/{index}", now, powered=index not in switched)
            for index in range(wiring.positions)
        ]
        self.simulators: dict[str, Simulator] = {}
        devices = _devices(instruments)
        on_line = Counter(place for place, _, _ in devices)
        for (place, driver, _), names in devices.items():
            if driver not in _SIMULATORS:
                raise ValueError(f'instrument "{names[0]}" cannot be simulated: "{driver}" has no simulator')
            noise = random.Random(f"{seed}/noise/{names[0]}")
            fixture = Fixture(
                name=names[0],
                settings=[instruments[name][1] for name in names],
                actions=wire_up(names, wiring, self.positions, settings, noise),
                climate=Climate(settings, now, wiring.watched),
                noise=noise,
                alone=on_line[place] == 1,
            )
            self.simulators |= dict.fromkeys(names, _SIMULATORS[driver](fixture))

    def open(self, name: str) -> Any:
        """Return the real driver, on a link in memory to its simulator."""
        driver, settings = self.instruments[name]
        port = MemoryPort(f"simulated {name}", self.simulators[name].answer)
        return driver_class(driver)(settings, Link(port, paced=False))

    def renew(self, position: int) -> None:
        """Fit a fresh unit."""
        self.positions[position].renew()


def place_of(settings: Settings) -> Hashable:
    """Where an instrument is, found without looking up any name."""
    place = settings.place() if isinstance(settings, LinkSettings) else settings.address
    if isinstance(place, TcpAddress):
        return TcpAddress(numeric_host(place.host) or place.host, place.port)
    return place


def _devices(
    instruments: Mapping[str, tuple[str, Settings]],
) -> dict[tuple[Hashable, str, object], list[str]]:
    """Group the names that mean one device, as when a mainframe is both scanner and switch."""
    devices: dict[tuple[Hashable, str, object], list[str]] = defaultdict(list)
    for name, (driver, settings) in instruments.items():
        dialect = tuple(getattr(settings, key, None) for key in ("bus_address", "terminator", "echo"))
        devices[place_of(settings), driver, dialect].append(name)
    return devices
