"""Accept rates of 1,000 simulated campaigns, against the exact operating characteristic."""

from station.store.store import Store
from tests.benchmarks.figures import Figure
from tests.control.accept_rates import CASES

CAMPAIGNS = 1000


def measure(folder):
    for number, case in enumerate(CASES):
        with Store(folder / f"{number}.db", create=True) as store:
            rate = case.accept_rate(store, folder, CAMPAIGNS)
        margin = 2.58 * case.standard_error(CAMPAIGNS)
        target = f"{case.exact:.1%} ± {margin:.1%}"
        yield Figure(f"Accept rate, {case.name}", f"{rate:.1%}", target, abs(rate - case.exact) <= margin)
