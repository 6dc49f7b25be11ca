"""The time to reach the value that another release has at default effort.

Usage: time_to_value.py PYTHON, which has that release installed. The builds take turns.
"""

import json
import subprocess
import sys
from statistics import mean

from common import heading, show

CALL = """
import sys, time, lhdcore
criterion, n, effort, seed = sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4])
lhdcore.design(10, 3, criterion=criterion, effort=0.001)
start = time.perf_counter()
design = lhdcore.design(n, 10, criterion=criterion, effort=effort, rng=seed)
print([time.perf_counter() - start, design.value])
"""
# A criterion, the runs, and our effort.
CASES = [
    ("maxpro", 100, 0.3),
    *((criterion, 100, 0.45) for criterion in ("discrepancy", "wrap-around", "mixture")),
    ("maxpro", 1000, 0.05),
    ("discrepancy", 1000, 0.25),
    ("prediction", 1000, 0.25),
]


def made(python, *arguments):
    return json.loads(subprocess.check_output([python, "-c", CALL, *map(str, arguments)]))


def main(other_python):
    heading("Over the other's default", "criterion", "size", "effort", "time", "value")
    for criterion, n, effort in CASES:
        pairs = [
            (
                made(other_python, criterion, n, 1, seed),
                made(sys.executable, criterion, n, effort, seed),
            )
            for seed in range(10 if n < 1000 else 3)
        ]
        ratios = (mean(ours[i] / theirs[i] for theirs, ours in pairs) for i in (0, 1))
        show(criterion, f"{n}x10", effort, *ratios)


if __name__ == "__main__":
    main(sys.argv[1])
