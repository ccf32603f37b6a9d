"""How a campaign's commands reach the simulated units. Placeholders are already filled.

A position is a place on the rig, counted from 0. A spare takes over the position of the unit it replaces.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class CheckWire:
    """One check of one position, with what the campaign would take as a pass and as a failure."""

    position: int
    instrument: str
    query: str
    field: int | None = None  # counted from 1, where one comma-separated reply serves many units
    fields: int | None = None
    low: float | None = None
    high: float | None = None
    extract: str | None = None  # a pattern whose first group is the number
    pass_pattern: str | None = None
    fail_pattern: str | None = None
    starts_trial: bool = False  # each time it is asked, the unit runs one more cycle


@dataclass(frozen=True)
class PowerWire:
    """One output, which may feed several positions. A position with no output is always powered."""

    positions: tuple[int, ...]
    instrument: str
    on: str
    off: str
    state: str | None
    state_on: str  # patterns for the reply to `state`
    state_off: str


@dataclass(frozen=True)
class CounterWire:
    """The running counters of a rig that cycles a powered position by itself."""

    position: int
    instrument: str
    cycles: str
    failures: str
    wrap: int | None = None


@dataclass(frozen=True)
class GuardWire:
    """An interlock's probe, which should read inside its limits."""

    instrument: str
    query: str
    low: float | None = None
    high: float | None = None
    extract: str | None = None
    pass_pattern: str | None = None


@dataclass(frozen=True)
class Wiring:
    """Everything that a campaign asks of its rigs. Empty where the file names only instruments."""

    positions: int = 0
    checks: tuple[CheckWire, ...] = ()
    power: tuple[PowerWire, ...] = ()
    counters: tuple[CounterWire, ...] = ()
    guards: tuple[GuardWire, ...] = ()
    mean_life: float | None = None  # the plan's goal in hours or cycles, if the file sets no life model
    success_ratio: float | None = None  # likewise, for trials
    watched: tuple[float, float | None] | None = None  # °C and %RH at which a watched-only chamber runs
