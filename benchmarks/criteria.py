"""The other criteria against catalogues and other tools. Lower values are better."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path
from statistics import median

import peers
from common import heading, show, timed
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

import lhdcore

HERE = Path(__file__).parent
SIZES = [(20, 8), (30, 8), (50, 5), (71, 7), (100, 10), (97, 48), (100, 100), (200, 20)]
SIZES += [(500, 10), (1000, 20)]
OTHERS = ("maximin", "maxpro", "discrepancy", "wrap-around", "mixture", "integration", "orthogonal")
# Catalogues print twelve digits.
ROUNDING = 1 + 1e-9


def rows_of(path):
    with open(path, newline="") as file:
        return [(int(row["n"]), int(row["k"]), row) for row in csv.DictReader(file)]


def table(options):
    ratios = defaultdict(list)
    heading(options.table, "size", "criterion", "table", "lhdcore", "ratio")
    for n, k, row in rows_of(options.table)[options.first :: options.every]:
        name, seconds = row["criterion"], options.seconds
        value = lhdcore.design(n, k, criterion=name, rng=0, time_limit=seconds).value
        ratios[name].append(value / float(row["value"]))
        show(f"{n}x{k}", name, float(row["value"]), value, f"{ratios[name][-1]:.5f}")
    heading("In all", "criterion", "rows", "met", "of those, beaten", "worst ratio", "median")
    for name, found in ratios.items():
        met, beaten = sum(r <= ROUNDING for r in found), sum(r < 1 / ROUNDING for r in found)
        show(name, len(found), met, beaten, f"{max(found):.4f}", median(found))


def sooner(_):
    def measure(make):
        runs = [timed(make, seed) for seed in range(5)]
        return median(t for _, t in runs), median(qmc.discrepancy(points) for points, _ in runs)

    heading("Time to match random-cd", "size", "SciPy", "seconds", "lhdcore", "ms", "times sooner")
    for n, k in SIZES[:6] + SIZES[7:9]:
        # Its centres, since its jitter would only make it worse.
        theirs, target = measure(
            lambda s, n=n, k=k: qmc.LatinHypercube(
                k, scramble=False, optimization="random-cd", rng=s
            ).random(n)
        )
        for step in range(60):
            settings = {"criterion": "discrepancy", "effort": 1e-5 * 2 ** (step / 4), "workers": 1}
            seconds, value = measure(
                lambda s, n=n, k=k, given=settings: lhdcore.design(n, k, rng=s, **given).unit()
            )
            if value <= target:
                break
        show(f"{n}x{k}", target, theirs, value, 1000 * seconds, round(theirs / seconds))


def projection(_):
    heading("Uniform projection", "size", "ours", "over our next best", "", "over the best peer")
    for n, k in SIZES:
        value = lhdcore.design(n, k, criterion="uniform-projection", rng=0).value
        others = {
            name: lhdcore.score(lhdcore.design(n, k, criterion=name, rng=0)).uniform_projection
            for name in (*OTHERS, "prediction", "unbiased")
        }
        peer = min(
            lhdcore.score(make(n, k, 0)).uniform_projection for make in peers.DEFAULTS.values()
        )
        name = min(others, key=others.get)
        show(f"{n}x{k}", value, value / others[name], name, value / peer)


def orthogonal(_):
    heading("Orthogonal", "size", "source", "correlation", "ours", "ratio", "l2", "ours", "ratio")
    for n, k, row in rows_of(HERE / "nolh.csv"):
        result = lhdcore.score(lhdcore.design(n, k, criterion="orthogonal", rng=0))
        rho, l2 = float(row["rho_max"]), int(row["l2"])
        ratio = result.rho_max / rho if rho else ""
        show(f"{n}x{k}", row["source"], rho, result.rho_max, ratio, l2, result.l2, result.l2 / l2)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (table, sooner, projection, orthogonal)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--table", default=HERE / "criteria-peers.csv", help="n,k,criterion,value")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--every", type=int, default=1, help="only every so many rows")
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    with threadpool_limits(1):
        for name in options.parts or parts:
            parts[name](options)
