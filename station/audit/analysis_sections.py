"""The analyses that go into a campaign's report."""

from dataclasses import dataclass

from matplotlib.figure import Figure

from station.analysis.trend import laplace_trend
from station.campaign.decision import tally
from station.campaign.state import State
from station.text import exposure_text


@dataclass(frozen=True)
class Section:
    """All its text is plain. The table's first row is its header, and the table may be empty."""

    title: str
    paragraphs: tuple[str, ...]
    table: tuple[tuple[str, ...], ...]
    figure: Figure | None


def analysis_sections(state: State) -> list[Section]:
    """For the report of an `observe` campaign."""
    record, unit = tally(state), state.plan.unit
    failures = len(record.failures_at)
    if not failures:
        return [Section("Life", ("There are no failures, so no life can be estimated.",), (), None)]
    row = (exposure_text(record.total, unit), str(failures), exposure_text(record.total / failures, unit))
    return [Section("Life", (), (("Exposure", "Failures", "Mean life"), row), None)]


def constant_rate_doubt(state: State) -> str | None:
    """How an MTBF campaign's own failures contradict a constant failure rate, if they do."""
    if state.plan.boundary is None or state.plan.unit == "trials":
        return None
    record = tally(state)
    trend = laplace_trend(record.failures_at, record.total)
    if trend is None or not trend.rejected:
        return None
    return (
        f"The plan assumes a constant failure rate, but failures came {'faster' if trend.statistic > 0 else 'slower'}"
        f" as the test went on (Laplace trend test, p = {trend.p_value:.2g}). The verdict stands."
    )
