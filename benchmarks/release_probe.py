"""Times any release on one core with AVX2, for `speed.py against PYTHON`. It prints JSON."""

import json
import time
from statistics import median

import lhdcore
from lhdcore import _kernels

# Each release keeps the annealer's schedule in another place.
if lhdcore.__version__ == "0.1.0":
    from lhdcore._search import annealing, shapes
else:
    from lhdcore._search.maximin import annealing, shapes
make_schedule = getattr(annealing, "cooling_schedule", None) or annealing.cold_start

TICKS, SEEDS = 2e8, range(5)
# Distances at 100x10 that take a few milliseconds, and a tenth of a second.
TARGETS = [("l1", 245), ("l1", 259), ("l2", 9500), ("l2", 10400)]


def nanoseconds_to_a_swap(power):
    levels = _kernels.random_design(100, 10, 0)
    schedule = make_schedule(shapes.Shape(100, 10), power, TICKS)
    start = time.perf_counter()
    _, tried, _ = _kernels.anneal(
        levels, power, schedule, 0, _kernels.Budget(TICKS), may_round=True
    )
    return 1e9 * (time.perf_counter() - start) / tried


def milliseconds_to(metric, target, method):
    effort = 1e-4
    while True:
        start = time.perf_counter()
        options = {"metric": metric, "method": method, "effort": effort, "workers": 1}
        distance = median(lhdcore.maximin(100, 10, rng=seed, **options).distance for seed in SEEDS)
        if distance >= target:
            return 1e3 * (time.perf_counter() - start) / len(SEEDS)
        effort *= 1.3


if __name__ == "__main__":
    _kernels.use_instruction_set("avx2")
    results = {f"l{power}, ns a swap": nanoseconds_to_a_swap(power) for power in (1, 2)}
    methods = {
        "anneal": "anneal",
        "farthest": "auto" if lhdcore.__version__ == "0.1.0" else "farthest",
    }
    for name, method in methods.items():
        for metric, target in TARGETS:
            results[f"{name}, ms to {metric} {target}"] = milliseconds_to(metric, target, method)
    print(json.dumps(results))
