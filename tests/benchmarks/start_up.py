"""How long the command takes to answer at all."""

import subprocess
import sys

from tests.benchmarks.figures import Figure, seconds
from tests.benchmarks.rigs import command_in


def measure(folder):
    with command_in(folder) as cli:
        taken = seconds(lambda: cli("--help"), repeats=9)
    bare = seconds(lambda: subprocess.run([sys.executable, "-c", ""], check=True), repeats=9)
    yield Figure("`station --help`", f"{taken:.2f} s; Python alone, {bare:.2f} s", "under 0.3 s", taken < 0.3)
