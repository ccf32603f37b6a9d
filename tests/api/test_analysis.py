import dataclasses
import inspect
import math
import subprocess
import sys

import numpy as np
import pytest

from station.api import analysis
from station.api.analysis import Fix, analyze_alt, analyze_gompertz, analyze_growth, analyze_life
from station.errors import InputError
from tests.analysis.samples import NO_WARNINGS
from tests.support import ROOT

pytestmark = NO_WARNINGS
TIMES = [12, 31, 47, 90, 160, 240]
STRESSES = [125, 125, 125, 85, 85, 85]


def test_every_public_name_is_documented():
    for name in analysis.__all__:
        assert len(inspect.getdoc(getattr(analysis, name))) > 40
        assert not inspect.getdoc(getattr(analysis, name)).startswith(f"{name}(")


def test_lists_tuples_and_arrays_give_one_frozen_result_of_plain_numbers():
    result = analyze_life(TIMES, [True] * 5 + [False])
    assert result == analyze_life(np.array(TIMES), (1, 1, 1, 1, 1, 0), np.ones(6, int))
    assert "np." not in repr((result, analyze_alt(TIMES, STRESSES, use=40), analyze_growth(TIMES, goal=99)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.median_life = 1


def test_matplotlib_is_loaded_only_for_a_plot():
    script = (
        "import sys, station.api.analysis as a; a.analyze_life([1, 2]); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


@pytest.mark.parametrize(
    ("analyze", "arguments", "options", "title"),
    [
        (analyze_life, [TIMES], {"distribution": "normal"}, "Normal probability plot"),
        (analyze_life, [TIMES, [0] * 6], {"distribution": "none"}, "Kaplan-Meier"),
        (analyze_life, [[1e-3, 5, 1e9]], {}, "Weibull probability plot"),
        (analyze_alt, [TIMES, STRESSES], {"use": 40}, "Arrhenius model"),
        (analyze_alt, [range(1, 13), range(24, 0, -2)], {"model": "power"}, "Inverse power model"),
        (
            analyze_growth,
            [TIMES],
            {"goal": 90, "fixes": [Fix((1,), True), Fix((2,), True), Fix((3,))]},
            "Projected",
        ),
        (analyze_gompertz, [[0.5, 0.7, 0.8, 0.84]], {"goal": 0.86}, "Gompertz growth"),
    ],
)
def test_each_analysis_draws_its_plot(tmp_path, analyze, arguments, options, title):
    analyze(*arguments, **options, plot=tmp_path / "plot.svg")
    assert title in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("analyze", "arguments", "options", "cause"),
    [
        (analyze_life, ["123"], {}, "sequence of numbers"),
        (analyze_life, [[[1, 2], [3, 4]]], {}, "sequence of numbers"),
        (analyze_life, [[1, math.nan]], {}, "Value 2 of times is nan"),
        (analyze_life, [[1, None]], {}, "Value 2 of times"),
        (analyze_life, [[-1, 2]], {}, "Value 1 of times is -1"),
        (analyze_life, [TIMES, [1, 0]], {}, "failed has 2 values, and must have 6"),
        (analyze_life, [[1, 2], [1, 2]], {}, "true or false"),
        (analyze_life, [[1, 2], None, [1, 0.5]], {}, "whole number"),
        (analyze_life, [[1, 2]], {"after": [0, 3]}, "Value 2 of after"),
        (analyze_life, [TIMES], {"distribution": "gamma"}, "Choose from weibull"),
        (analyze_life, [TIMES], {"confidence": 90}, "Write 90 % as 0.9"),
        (analyze_life, [TIMES], {"reliabilities": [1]}, "between 0 and 1"),
        (analyze_life, [TIMES], {"width": 1e-6}, "more than 1,000 rows"),
        (analyze_life, [TIMES], {"plot": "plot.bmp"}, "PNG or SVG"),
        (analyze_alt, [TIMES, STRESSES], {"distribution": "normal"}, "no distribution"),
        (analyze_alt, [TIMES, STRESSES], {"use": -274}, "not a possible temperature"),
        (analyze_alt, [TIMES, [0, 0, 0, 1, 1, 1]], {"model": "power"}, "above 0"),
        (analyze_alt, [range(1, 1100), range(1, 1100)], {}, "set point"),
        (analyze_growth, [TIMES, 100], {}, "before the last failure"),
        (analyze_growth, [[0, 1, 2]], {}, "above 0"),
        (analyze_growth, [TIMES], {"phase_ends": [900]}, "up to the end"),
        (analyze_growth, [TIMES], {"fixes": [Fix((7,))]}, "failure 7"),
        (analyze_growth, [TIMES], {"effectiveness": 70}, "Write 70 % as 0.7"),
        (analyze_gompertz, [[58, 66, 72]], {}, "from 0 to 1"),
    ],
)
def test_a_wrong_argument_is_named(analyze, arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        analyze(*arguments, **options)
