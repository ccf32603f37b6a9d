"""Complete a plan with its exact risks, and with warnings where they pass the nominal ones."""

from station.plans.boundary import Boundary
from station.plans.plan import Plan, Requirement
from station.plans.validation import validate_boundary
from station.plans.walk import walk

_ROUNDING = 1e-12
_FEW_CYCLES = 100


def plan_with_risks(
    name: str,
    title: str,
    boundary: Boundary,
    requirement: Requirement,
    *,
    source: str = "",
    confirmation: str = "",
    warnings: tuple[str, ...] = (),
) -> Plan:
    validate_boundary(boundary)
    true_alpha = None if requirement.goal is None else walk(boundary, requirement.goal).reject_probability
    true_beta = walk(boundary, requirement.minimum).accept_probability
    return Plan(
        name=name,
        title=title,
        unit=boundary.unit,
        boundary=boundary,
        requirement=requirement,
        true_alpha=true_alpha,
        true_beta=true_beta,
        source=source,
        confirmation=confirmation,
        warnings=(
            *_excess("producer's risk α", true_alpha, requirement.alpha),
            *_excess("consumer's risk β", true_beta, requirement.beta),
            *_few_cycles(boundary, requirement),
            *warnings,
        ),
    )


def _excess(risk: str, true: float | None, nominal: float | None) -> tuple[str, ...]:
    if true is None or nominal is None or true <= nominal + _ROUNDING:
        return ()
    decimals = 1
    while round(100 * true, decimals) <= round(100 * nominal, 10) and decimals < 10:
        decimals += 1
    return (f"The true {risk} is {100 * true:.{decimals}f} %, above the nominal {100 * nominal:g} %.",)


def _few_cycles(boundary: Boundary, requirement: Requirement) -> tuple[str, ...]:
    if boundary.unit != "cycles" or requirement.minimum >= _FEW_CYCLES:
        return ()
    return (
        f"The risks treat cycles as continuous, which is rough for an MTBF under {_FEW_CYCLES} cycles. "
        "A success-ratio plan is exact.",
    )
