"""An auditor's own checker for timed tests with numeric checks, by the rules in docs/reference/bundle.md.

It shares no code with the station.
"""

import hashlib
import json
import math
from types import SimpleNamespace

HOUR = 3_600_000


def check(lines):
    """The exposure in hours, and the first crossing."""
    prev, total, failures = "0" * 64, 0, []
    for seq, line in enumerate(lines, 1):
        record = json.loads(line)
        assert (record["seq"], record["prev"]) == (seq, prev)
        prev, event, now = hashlib.sha256(line).hexdigest(), record["event"], record["t_ms"]
        if event["type"] == "created":
            rules, boundary = event["rules"], event["plan"]["boundary"]
            units = [SimpleNamespace(ready=math.inf, since=None, dated=0) for _ in rules["serials"]]
            chamber = SimpleNamespace(good=False, left=False, inside=None, good_since=0)
        elif event["type"] == "switched":
            for unit in (units[index] for index in event["units"]):
                unit.since, unit.ready = None, now + rules.get("warm_up_ms", 0) if event["on"] else math.inf
        elif event["type"] == "order" and event["request"]["order"]["do"] == "repair":
            unit = units[rules["serials"].index(event["request"]["order"]["serial"])]
            unit.since, unit.ready, unit.dated = None, math.inf, total
        elif event["type"] == "round":
            if "environment" in event:
                _follow(chamber, rules["environment"], event["environment"], event["at_ms"])
            total = _poll(event, rules, units, chamber, total, failures)
    return total / HOUR, _crossing(boundary, sorted(at / HOUR for at in failures), total / HOUR)


def _follow(chamber, rule, read, at):
    if read["chamber"] == "unread":
        chamber.good, chamber.inside = False, None
    elif abs(read["temperature"] - read.get("target", math.inf)) > rule["tolerance"] + 1e-9:
        chamber.good, chamber.inside, chamber.left = False, None, True
    else:
        chamber.inside = at if chamber.inside is None else chamber.inside
        if not chamber.good and (not chamber.left or at - chamber.inside >= rule.get("settle_ms", 0)):
            chamber.good, chamber.left, chamber.good_since = True, False, at


def _poll(event, rules, units, chamber, total, failures):
    at, passed, rows = event["at_ms"], [], list(zip(*event.get("values", []), strict=True))
    for index, row in zip(event.get("units", range(len(rows))), rows, strict=True):
        unit = units[index]
        if at < unit.ready:
            continue
        if all(
            rule["low"] <= value <= rule["high"] for rule, value in zip(rules["checks"], row, strict=True)
        ):
            if (
                unit.since is not None
                and chamber.good
                and max(at - rules["max_gap_ms"], chamber.good_since) <= unit.since
            ):
                total += at - unit.since
            unit.since = at if chamber.good else None
            passed.append(unit)
        else:
            failures.append(unit.dated)
            unit.since, unit.ready = None, math.inf
    for unit in passed:
        unit.dated = total
    return total


def _crossing(boundary, failures, total):
    accept, reject = boundary["accept_at"], boundary["reject_by"]
    most = max(count for count, at in enumerate(accept) if at is not None)
    for count, following in enumerate([*failures, math.inf]):
        if accept[count] is not None and accept[count] <= total and accept[count] < following:
            return "accept", accept[count], count
        if following < math.inf and (count == most or following <= (reject[count + 1] or -1)):
            return "reject", following, count + 1
    return None
