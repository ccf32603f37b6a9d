"""`python -m tests.benchmarks [NAME...]` prints the table of docs/performance.md."""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

names = sys.argv[1:] or [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])]
missed = False
print("| Work | Measured | Target | Met |\n|---|---|---|---|")
for name in names:
    module = None if name == "__main__" else importlib.import_module(f"tests.benchmarks.{name}")
    if hasattr(module, "measure"):
        with tempfile.TemporaryDirectory(prefix="station-benchmark-") as folder:
            for figure in module.measure(Path(folder)):
                met = {True: "yes", False: "**no**", None: ""}[figure.met]
                print(f"| {figure.work} | {figure.measured} | {figure.target} | {met} |", flush=True)
                missed |= figure.met is False
sys.exit(missed)
