"""Checks on a plan's options that every kind of plan shares."""

import math
from typing import TypeVar

from station.errors import InputError
from station.plans.options import Amount, PlanOptions

MTBF_OPTIONS = ("mtbf_min", "mtbf_goal", "ratio", "alpha", "beta", "cap")
SUCCESS_OPTIONS = ("success_goal", "success_min", "ratio", "alpha", "beta", "cap")

_MTBF_RANGE = {"hours": (1e-9, 1e15), "cycles": (1, 1e15)}
# Lets a ratio be met by figures that a contract has rounded, such as 333.3 h and 500 h.
_RATIO_TOLERANCE = 1e-3

Value = TypeVar("Value")


def required(value: Value | None, plan: str, option: str, remedy: str) -> Value:
    if value is None:
        raise InputError(f"Plan {plan} needs {option}.", remedy)
    return value


def refuse_other_options(options: PlanOptions, plan: str, allowed: tuple[str, ...]) -> None:
    for option, value in options:
        if value is not None and option != "name" and option not in allowed:
            raise InputError(
                f"{option} does not apply to plan {plan}.", f"Remove it. The plan takes {', '.join(allowed)}."
            )


def same_ratio(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_RATIO_TOLERANCE)


def refuse_impossible_values(options: PlanOptions) -> None:
    """Refuse what no plan could meet."""
    for option, risk in (("alpha", options.alpha), ("beta", options.beta)):
        if risk is not None and not 0 < risk < 0.5:
            raise InputError(
                f"{option} is {risk:g}, but a risk is above 0 and below 0.5.", "Write 10 % as 0.1."
            )
    for option, share in (("success_goal", options.success_goal), ("success_min", options.success_min)):
        if share is not None and not 0 < share < 1:
            raise InputError(
                f"{option} is {share:g}, but it must be above 0 and below 1.", "Write 99 % as 0.99."
            )
    if options.ratio is not None and options.ratio <= 1:
        raise InputError(
            f"ratio is {options.ratio:g}, but it must be above 1.",
            "It is how many times as often the minimum fails as the goal, usually 1.5, 2 or 3.",
        )
    for option, mtbf in (("mtbf_min", options.mtbf_min), ("mtbf_goal", options.mtbf_goal)):
        if mtbf is not None:
            least, most = _MTBF_RANGE[mtbf.unit]
            if not least < mtbf.value < most:
                raise InputError(
                    f"{option} is {mtbf}.", f"Give an MTBF above {least:g} and below {most:g} {mtbf.unit}."
                )
    for option, cap in (("cap", options.cap), ("unit_cap", options.unit_cap)):
        if cap is not None and cap.value <= 0:
            raise InputError(f"{option} is {cap}.", "Give an exposure above 0.")
        if cap is not None and cap.unit == "trials" and cap.value.denominator != 1:
            raise InputError(
                f"{option} is {cap}.", 'Give a whole number of trials, or a unit, as in "2000 h".'
            )


def mtbf_minimum(options: PlanOptions, plan: str) -> Amount:
    return required(options.mtbf_min, plan, "mtbf_min", 'Give the lowest acceptable MTBF, such as "180 h".')


def mtbf_ratio(options: PlanOptions) -> float | None:
    """The goal over the minimum, from either way of giving it, or None if neither is used."""
    minimum, goal = options.mtbf_min, options.mtbf_goal
    if minimum is None or goal is None:
        return options.ratio
    if minimum.unit != goal.unit:
        raise InputError(
            f"mtbf_min is in {minimum.unit} and mtbf_goal in {goal.unit}.", "Give both as time or as cycles."
        )
    if minimum.value >= goal.value:
        raise InputError(
            f"mtbf_min ({minimum}) is not below mtbf_goal ({goal}).", "Check that they are not swapped."
        )
    return _agreed_ratio(options, float(goal.value / minimum.value), "mtbf_min and mtbf_goal")


def success_goal_and_ratio(options: PlanOptions, plan: str) -> tuple[float, float]:
    """The goal, and how many times as often the minimum fails."""
    goal = required(
        options.success_goal, plan, "success_goal", "Give the acceptable success ratio, such as 0.99."
    )
    minimum = options.success_min
    if minimum is not None:
        if minimum >= goal:
            raise InputError(
                f"success_min ({minimum:g}) is not below success_goal ({goal:g}).",
                "Check that they are not swapped.",
            )
        return goal, _agreed_ratio(options, (1 - minimum) / (1 - goal), "success_min and success_goal")
    ratio = required(options.ratio, plan, "success_min or ratio", "Give one of them, such as a ratio of 3.")
    if ratio * (1 - goal) >= 1:
        raise InputError(
            f"A ratio of {ratio:g} with success_goal {goal:g} puts the minimum success ratio at 0 or less.",
            f"Give a ratio below {1 / (1 - goal):g}.",
        )
    return goal, ratio


def _agreed_ratio(options: PlanOptions, implied: float, implied_by: str) -> float:
    if options.ratio is not None and not same_ratio(options.ratio, implied):
        raise InputError(
            f"ratio is {options.ratio:g}, but {implied_by} give {implied:g}.",
            "Correct them, or remove ratio.",
        )
    return implied
