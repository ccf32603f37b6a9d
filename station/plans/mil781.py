"""MIL-HDBK-781A's plans, scaled to a requirement."""

from functools import partial

from station.errors import InputError
from station.plans import requirements
from station.plans.mil781_tables import PRINTED_PLANS, PrintedPlan
from station.plans.options import PlanOptions
from station.plans.plan import Plan, Requirement
from station.plans.risks import plan_with_risks
from station.plans.shapes import scaled, times


def _name(printed: PrintedPlan) -> str:
    return f"781:{printed.numeral}"


def _build(printed: PrintedPlan, options: PlanOptions) -> Plan:
    name = _name(printed)
    requirements.refuse_other_options(options, name, requirements.MTBF_OPTIONS)
    minimum = requirements.mtbf_minimum(options, name)
    _refuse_contradiction(printed, options)
    return plan_with_risks(
        name,
        f"MIL-HDBK-781A plan {printed.numeral}, {printed.kind}",
        scaled(printed.multiples, minimum.value, minimum.unit),
        Requirement(
            minimum=float(minimum.value),
            beta=printed.beta,
            goal=times(printed.ratio, minimum.value),
            alpha=printed.alpha,
        ),
        source=f"MIL-HDBK-781A, test plan {printed.numeral}",
        confirmation=printed.confirmation,
    )


def _refuse_contradiction(printed: PrintedPlan, options: PlanOptions) -> None:
    contradiction = _contradiction(printed, options)
    if contradiction is None:
        return
    suitable = [_name(other) for other in PRINTED_PLANS if _contradiction(other, options) is None]
    choice = f", or choose a plan that fits: {', '.join(suitable)}" if suitable else ""
    raise InputError(f"Plan {_name(printed)} {contradiction}.", f"Remove that option{choice}.")


def _contradiction(printed: PrintedPlan, options: PlanOptions) -> str | None:
    ratio = requirements.mtbf_ratio(options)
    if ratio is not None and not requirements.same_ratio(ratio, printed.ratio):
        given = "ratio is" if options.mtbf_goal is None else "mtbf_goal over mtbf_min is"
        return f"has a ratio of {printed.ratio:g}, but {given} {ratio:g}"
    for option, risk, nominal in (
        ("alpha", options.alpha, printed.alpha),
        ("beta", options.beta, printed.beta),
    ):
        if risk is not None and round(risk, 9) != nominal:
            return f"has a nominal {option} of {nominal:g}, but {option} is {risk:g}"
    return None


BUILDERS = {_name(printed): partial(_build, printed) for printed in PRINTED_PLANS}
