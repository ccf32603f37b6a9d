import pytest
from pydantic import ValidationError

from station.errors import InputError
from station.plans.build import make_plan
from station.plans.options import PlanOptions

IV_D = {"name": "781:IV-D", "mtbf_min": "180 h"}
GB = {"name": "gb5080.5:sequential", "success_goal": 0.99, "ratio": 3, "alpha": 0.1, "beta": 0.1}


@pytest.mark.parametrize(
    ("plain", "change"),
    [
        (IV_D, {"name": " 781:iv-d"}),
        (IV_D, {"mtbf_min": "7.5d"}),
        (IV_D, {"mtbf_goal": "15 days", "ratio": 2, "alpha": 0.2, "beta": 0.2}),
        (IV_D, {"cap": "1753.2 h"}),
        (GB, {"ratio": None, "success_min": 0.97}),
        (GB, {"success_min": 0.97, "cap": 482}),
        (GB, {"cap": "500 trials"}),
    ],
)
def test_other_ways_to_ask_give_the_same_plan(plain, change):
    assert make_plan(PlanOptions(**plain | change)) == make_plan(PlanOptions(**plain))


@pytest.mark.parametrize(
    ("plain", "change", "message"),
    [
        (IV_D, {"name": "IV-D"}, r"no plan named 'IV-D'. Did you mean 781:IV-D\?"),
        (IV_D, {"name": "MIL-HDBK-781:IV"}, r"Did you mean 781:IV-D\?"),
        (IV_D, {"name": "zzz"}, "`station plans` lists them all"),
        (GB, {"name": "gb5080.5:sequentail"}, "Did you mean gb5080.5:sequential"),
        (IV_D, {"mtbf_min": None}, "needs mtbf_min"),
        (GB, {"success_goal": None}, "needs success_goal"),
        (GB, {"ratio": None}, "needs success_min or ratio"),
        (GB, {"alpha": None}, "needs alpha"),
        (GB, {"beta": None}, "needs beta"),
        (IV_D, {"success_goal": 0.9}, "success_goal does not apply"),
        (GB, {"mtbf_min": "1 h"}, "mtbf_min does not apply"),
        (IV_D, {"ratio": 3}, "has a ratio of 2, but ratio is 3.*781:V-D, 781:VI-D"),
        (IV_D, {"mtbf_goal": "270 h"}, "mtbf_goal over mtbf_min is 1.5"),
        (IV_D, {"alpha": 0.1}, "nominal alpha of 0.2"),
        (IV_D, {"beta": 0.1}, "nominal beta of 0.2"),
        (IV_D, {"mtbf_goal": "360 h", "ratio": 3}, "ratio is 3, but mtbf_min and mtbf_goal give 2"),
        (IV_D, {"mtbf_goal": "360 cycles"}, "in hours and mtbf_goal in cycles"),
        (IV_D, {"mtbf_goal": "90 h"}, "not below mtbf_goal"),
        (IV_D, {"mtbf_min": "0 h"}, "Give an MTBF above"),
        (IV_D, {"mtbf_min": "-5 cycles"}, "Give an MTBF above"),
        (IV_D, {"mtbf_min": "1e300 h"}, "Give an MTBF above"),
        (IV_D, {"ratio": 1}, "must be above 1"),
        (IV_D, {"cap": "1000 h"}, "can run to 1753.2 hours, past the cap of 1000 h"),
        (IV_D, {"cap": 2000}, "counts hours"),
        (GB, {"cap": 481}, "can run to 482 trials"),
        (GB, {"cap": 0}, "above 0"),
        (GB, {"alpha": 10}, "Write 10 % as 0.1"),
        (GB, {"beta": 0.5}, "below 0.5"),
        (GB, {"success_goal": 1}, "below 1"),
        (GB, {"success_min": 0.995}, "not below success_goal"),
        (GB, {"success_min": 0.98}, "ratio is 3, but success_min and success_goal give 2"),
        (GB, {"success_goal": 0.5}, "0 or less"),
        (GB, {"beta": 0.2}, "equal risks"),
        (GB, {"success_goal": 0.975}, "no plan with a success_goal of 0.975"),
        (GB, {"ratio": 2.5}, "Its table has 1.5, 1.75, 2, 3"),
        (GB, {"alpha": 0.15, "beta": 0.15}, "Its table has 0.05, 0.1, 0.2, 0.3"),
    ],
)
def test_a_bad_request_is_refused_by_cause(plain, change, message):
    options = PlanOptions(**plain | change)
    with pytest.raises(InputError, match=message):
        make_plan(options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mtbf_min": 180}, 'Write it as "180 h" or "180 cycles"'),
        ({"mtbf_min": "180 parsecs"}, "not an MTBF"),
        ({"mtbf_min": True}, "not an MTBF"),
        ({"mtbf_goal": "1e308 d"}, "too long"),
        ({"cap": "soon"}, "not an exposure"),
        ({"alpha": float("nan")}, "finite"),
        ({"mtbf": "180 h"}, "Extra inputs"),
    ],
)
def test_an_unreadable_option_is_refused_at_its_key(change, message):
    with pytest.raises(ValidationError, match=message) as refusal:
        PlanOptions(**IV_D | change)
    assert [error["loc"] for error in refusal.value.errors()] == [tuple(change)]


def test_options_are_written_out_as_given_and_compared_by_value():
    options = PlanOptions(**IV_D)
    assert options.model_dump(exclude_none=True) == IV_D
    assert PlanOptions.model_validate_json(options.model_dump_json()) == options
    assert PlanOptions(name="781:IV-D", mtbf_min="7.5 d") == options
