"""From a plan's name and options to the plan."""

from collections.abc import Callable
from difflib import get_close_matches

from station.errors import InputError
from station.plans import gb5080_5, mil781, observe
from station.plans.options import Amount, PlanOptions
from station.plans.plan import Plan
from station.plans.requirements import refuse_impossible_values
from station.plans.shapes import longest_exposure

Builder = Callable[[PlanOptions], Plan]

# Each family of plans gives a builder for each of its names. A builder refuses options that it does not use.
BUILDERS: dict[str, Builder] = {**mil781.BUILDERS, **gb5080_5.BUILDERS, **observe.BUILDERS}


def make_plan(options: PlanOptions) -> Plan:
    """Return the plan with its exact risks, or raise an InputError that names the cause."""
    build = _builder(options.name)
    refuse_impossible_values(options)
    plan = build(options)
    if options.cap is not None:
        _refuse_if_over_cap(plan, options.cap)
    return plan


def _builder(name: str) -> Builder:
    names = {known.casefold(): known for known in BUILDERS}
    wanted = name.strip().casefold()
    if wanted in names:
        return BUILDERS[names[wanted]]
    # The part after the colon says most: "MIL-HDBK-781:IV" means 781:IV-D.
    ending = wanted.rpartition(":")[2]
    close = [known for known in names if known.rpartition(":")[2] in (ending, f"{ending}-d")]
    close = close or get_close_matches(wanted, names, n=2)
    if close:
        remedy = f"Did you mean {' or '.join(names[known] for known in close)}?"
    else:
        remedy = f"The plans are {', '.join(BUILDERS)}."
    raise InputError(f"There is no plan named {name!r}.", remedy)


def _refuse_if_over_cap(plan: Plan, cap: Amount) -> None:
    if cap.unit != plan.unit:
        example = f"{float(cap.value):.12g} {plan.unit}"
        raise InputError(
            f"cap is {cap}, but plan {plan.name} counts {plan.unit}.",
            f'Write it with that unit, such as "{example}".',
        )
    if plan.boundary is None:
        return
    longest = longest_exposure(plan.boundary)
    if longest is None or longest > float(cap.value):
        length = "without limit" if longest is None else f"to {longest:.12g} {plan.unit}"
        raise InputError(
            f"Plan {plan.name} can run {length}, past the cap of {cap}.",
            "Cutting it short would change its risks: raise or remove the cap, or choose a shorter plan.",
        )
