"""What to tell a person before a campaign starts. None of it stops the start."""

from station.campaign.definition import Definition
from station.plans.plan import Plan
from station.plans.walk import walk


def cautions(definition: Definition, plan: Plan) -> list[str]:
    tables = definition.tables
    found = [*plan.warnings, *_running_out(definition, plan)]
    if tables.power is not None and tables.power.state is None:
        found.append("[power] has no state query: a dropped output is not seen, and off cannot be confirmed.")
    if tables.environment is not None:
        if not tables.environment.profile:
            found.append(f"[environment] has no profile, so {tables.environment.chamber} is only watched.")
        if tables.environment.limits.min is None and tables.environment.limits.max is None:
            found.append("[environment] has no limits, so no temperature trips an interlock.")
    if plan.unit == "hours" and len({wires.questions for wires in definition.wires}) < len(definition.wires):
        found.append("Some units have the very same queries, so one reading will vouch for them all.")
    return found


def _running_out(definition: Definition, plan: Plan) -> list[str]:
    units, boundary = definition.tables.units, plan.boundary
    if boundary is None or plan.requirement is None:
        return []
    count, found = len(units.list), []
    most = 1 if units.one_shot else units.max_trials
    longest = max(at for at in boundary.accept_at if at is not None)
    if most is not None and most * count < longest:
        found.append(f"The units can run {most * count:,} trials, and the plan may need {longest:,.0f}.")
    goal = plan.requirement.goal
    if units.on_failure != "keep" and goal is not None and plan.lot_size is None:
        paths = walk(boundary, goal)
        chance = sum(paths.accept_by_failures[count:]) + sum(paths.reject_by_failures[count + 1 :])
        if chance >= 0.005:
            found.append(
                f"There is a {chance * 100:.0f} % chance, for a product at the goal, that every unit fails "
                "before the verdict. The test then holds until one is repaired or replaced."
            )
    return found
