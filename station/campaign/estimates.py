"""What a campaign's record says of the product's MTBF or success ratio."""

from station.campaign.decision import tally
from station.campaign.state import State
from station.plans.boundary import Crossing
from station.plans.limits import Estimate, final_limits, interim_limits

_WITHOUT_A_REQUIREMENT = 0.8


def estimate(state: State) -> Estimate:
    """After a verdict the limits allow for the stopping rule. The confidence is 1 − 2β."""
    plan, verdict = state.plan, state.verdict
    confidence = 1 - 2 * plan.requirement.beta if plan.requirement else _WITHOUT_A_REQUIREMENT
    if plan.boundary is not None and verdict is not None and verdict.outcome in ("accept", "reject"):
        return final_limits(
            plan.boundary, Crossing(verdict.outcome, verdict.exposure, verdict.failures), confidence
        )
    record = tally(state)
    return interim_limits(plan.unit, record.total, len(record.failures_at), confidence)
