"""Many seeded campaigns through the real controller, beside the plans' published risks."""

import math
from dataclasses import dataclass

from tests.support import config, simulate


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    changes: dict
    product: str
    exact: float

    def accept_rate(self, store, folder, campaigns):
        path, accepted = folder / "campaign.toml", 0
        for seed in range(campaigns):
            path.write_text(config(self.file, self.changes, f"[simulation]\nseed = {seed}\n{self.product}\n"))
            log = simulate(store, path, f"run-{len(store.logs())}")
            accepted += {"accept": 1, "reject": 0}[log.state().verdict.outcome]
        return accepted / campaigns

    def standard_error(self, campaigns):
        return math.sqrt(self.exact * (1 - self.exact) / campaigns)


# The chamber holds one temperature, and a poll is a three-hundredth of the least MTBF.
_STEADY = {
    '"10 s"': '"36 min"',
    '"45 min"': '"0 s"',
    '"3 C"': '"3 C"\nlink_timeout = "2 h"',
    '  { temperature = "-20 C", ramp = "60 min", dwell = "2 h" },\n': "",
}
CASES = (
    Case("781:IV-D at the goal", "mtbf-chamber.toml", _STEADY, 'mean_life = "360 h"', 1 - 0.2231),
    Case("781:IV-D at the minimum", "mtbf-chamber.toml", _STEADY, 'mean_life = "180 h"', 0.2250),
    Case("GB 5080.5 sequential at the goal", "trials-serial.toml", {}, "success_ratio = 0.99", 1 - 0.0962),
    Case("GB 5080.5 sequential at the minimum", "trials-serial.toml", {}, "success_ratio = 0.97", 0.0999),
)
