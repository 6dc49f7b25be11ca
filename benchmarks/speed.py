"""Swaps tried a second, the quickest call, a second worker, bulk throughput and import time."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

import peers
from common import heading, show, timed
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import lhdcore
from lhdcore import _kernels
from lhdcore._search.maximin.annealing import cooling_schedule
from lhdcore._search.maximin.shapes import Shape

REPEATS = 5


def swap_rate(n, k, power):
    levels, ticks = _kernels.random_design(n, k, 0), 3e8
    schedule, budget = cooling_schedule(Shape(n, k), power, ticks), _kernels.Budget(ticks)
    (_, tried, _), seconds = timed(
        _kernels.anneal, levels, power, schedule, 0, budget, may_round=True
    )
    return tried / seconds


def swaps(n=100, k=10, count=60_000):
    peers.openturns(5, 2, 0, 10)
    cases = [(name, power) for name in _kernels.instruction_sets() for power in (1, 2)]
    theirs, ours = [], {case: [] for case in cases}
    for seed in range(2 * REPEATS - 1):
        theirs.append(count / timed(peers.openturns, n, k, seed, count)[1])
        for name, power in cases:
            _kernels.use_instruction_set(name)
            ours[name, power].append(swap_rate(n, k, power))
    heading(f"Swaps tried at {n}x{k}, one core", "path", "metric", "millions a second", "ratio")
    show("OpenTURNS, tuned", "phi_5", median(theirs) / 1e6, 1)
    for (name, power), rates in ours.items():
        ratio = median(a / b for a, b in zip(rates, theirs, strict=True))
        show(name, f"l{power}", median(rates) / 1e6, round(ratio))


def against(other_python, rounds=5):
    """Another build's rate and times to a distance, in turns with this one's."""
    code = Path(__file__).with_name("release_probe.py")
    runs = [
        [
            json.loads(subprocess.check_output([python, code]))
            for python in (other_python, sys.executable)
        ]
        for _ in range(rounds)
    ]
    heading("This build against another", "measure", "other", "this", "times quicker")
    for name in runs[0][0]:
        pairs = [(old[name], new[name]) for old, new in runs]
        show(name, *map(median, zip(*pairs, strict=True)), median(a / b for a, b in pairs))


def quickest(calls=20, rounds=25):
    """Whole calls, in turns with SciPy's. Distances are unsquared."""
    heading("The quickest call", "size", "ours, us", "SciPy, us", "ratio", "l1 over SciPy's")
    for n, k in [(20, 5), (30, 8), (50, 5), (70, 9), (100, 10), (150, 12), (199, 19), (200, 20)]:

        def ours(n=n, k=k):
            return [lhdcore.maximin(n, k, rng=s, effort=1e-6, workers=1) for s in range(calls)]

        def theirs(n=n, k=k):
            return [qmc.LatinHypercube(k, rng=s).random(n) for s in range(calls)]

        times = [(timed(ours)[1], timed(theirs)[1]) for _ in range(rounds)]
        each = [1e6 * median(column) / calls for column in zip(*times, strict=True)]
        far, near = (median(lhdcore.score(made).l1 for made in make()) for make in (ours, theirs))
        show(f"{n}x{k}", *each, median(a / b for a, b in times), far / near)


def side_by_side(n, k, seed):
    """Two independent one-worker searches at once show what the machine's second core is worth."""
    requests = [{"n": n, "k": k, "rng": seed, "workers": 1}] * 2
    return timed(list, lhdcore.generate_many(requests))[1]


def workers():
    heading(
        "Two workers against one, default effort", "size", "one, s", "two, s", "ratio", "ceiling"
    )
    for n, k in [(30, 8), (100, 10), (97, 48), (200, 20)]:
        runs = [
            [timed(lhdcore.maximin, n, k, rng=seed, workers=count)[1] for count in (1, 2)]
            + [side_by_side(n, k, seed)]
            for seed in range(2 * REPEATS - 1)
        ]
        one, two, both = map(median, zip(*runs, strict=True))
        show(f"{n}x{k}", one, two, one / two, 2 * one / both)


def bulk(n=30, k=8, effort=0.00005):
    heading(f"Designs in bulk at {n}x{k}, l2", "tool", "designs per CPU second", "median distance")
    requests = [{"n": n, "k": k, "metric": "l2", "effort": effort}] * 2000
    peers.egobox(5, 2, 0)
    rates = []
    for name, make in {
        "egobox": lambda: [peers.egobox(n, k, seed) for seed in range(40)],
        f"lhdcore, effort {effort}": lambda: list(lhdcore.generate_many(requests, rng=0)),
    }.items():
        start = time.process_time()
        designs = make()
        rates.append(len(designs) / (time.process_time() - start))
        show(name, rates[-1], median(lhdcore.score(design).l2 for design in designs))
    print(f"\nratio: {rates[1] / rates[0]:.0f}")


def engine():
    """A first draw searches, and later ones of that size do not."""
    heading("LatinHypercube's time over SciPy's", "size", "SciPy, ms", "first draw", "later")
    lhdcore.LatinHypercube(3).random(50)
    for n, k in [(100, 3), (100, 10), (300, 6), (1000, 10), (10**4, 10), (10**5, 20), (10**6, 10)]:
        rows = []
        for size in range(n, n + (9 if n < 10**5 else 2)):
            ours, theirs = lhdcore.LatinHypercube(k, rng=0), qmc.LatinHypercube(k, rng=0)
            times = [timed(own.random, size)[1] for own in (theirs, ours, theirs, ours)]
            rows.append((1e3 * times[2], times[1] / times[2], times[3] / times[2]))
        show(f"{n}x{k}", *map(median, zip(*rows, strict=True)))


def regions(n=100, k=10):
    heading(
        f"An effort of 0.02 at {n}x{k}", "where", "time over a box's", "distance over default's"
    )
    names = [f"x{j}" for j in range(k)]
    factors, total = dict.fromkeys(names, (0, 1)), " + ".join(names)
    ball = " + ".join(f"({name} - 0.5)^2" for name in names) + " <= 0.8"
    for where in ("x0 + x1 <= 1.2", f"{total} <= 4.5", ball, f"{total} == 1"):
        make = partial(lhdcore.sample, factors, n, metric="l2", effort=0.02)
        pairs = [(timed(make, where=where, rng=s), timed(make, rng=s)[1]) for s in range(9)]
        far = pdist(make(where=where, rng=0, effort=1)).min()
        shares = [(own[1] / box, pdist(own[0]).min() / far) for own, box in pairs]
        show(where[:12], *map(median, zip(*shares, strict=True)))


def import_time():
    code = "import numpy, time; t = time.time(); import lhdcore; print(time.time() - t)"
    times = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(11)]
    print(f"\nimport lhdcore takes {1000 * median(times):.0f} ms more than import numpy")


if __name__ == "__main__":
    if sys.argv[1:2] == ["against"]:
        against(sys.argv[2])
    for part in (swaps, quickest, workers, bulk, engine, regions, import_time):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
