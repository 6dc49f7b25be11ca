"""Regions, slices, mixed factors, correlations and candidates. Distances are Euclidean."""

import argparse
import csv
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from pathlib import Path

import numpy as np
import peers
from common import heading, show, timed
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import lhdcore
from lhdcore import Choice, Integer, Step

# Huang, Joseph and Ray's thin region.
THIN = ["a + 1 <= sqrt(50 * (b - 0.52)**2 + 2)", "sqrt(120 * (b - 0.48)**2 + 1) <= a + 0.75"]
THIN += ["a**2 + b**2 >= 0.65**2"]
# Each has its factors, constraint, runs, and the optimum: Fodor's for the disc, and else a grid's.
KNOWN = {
    "disc": ("ab", "(a - 0.5)**2 + (b - 0.5)**2 <= 0.25", 19, 0.258819),
    "disc, few": ("ab", "(a - 0.5)**2 + (b - 0.5)**2 <= 0.25", 7, 0.5),
    "triangle": ("abc", "a + b + c == 1", 21, 2**0.5 / 5),
    "triangle, more": ("abc", "a + b + c == 1", 36, 2**0.5 / 7),
    "tetrahedron": ("abcd", "a + b + c + d == 1", 10, 2**0.5 / 2),
    "tetrahedron, more": ("abcd", "a + b + c + d == 1", 20, 2**0.5 / 3),
    "thin (a prototype's best)": ("ab", THIN, 53, 0.0133),
}
REGIONS = {
    "half cube": (4, 40, lambda x: x.sum(axis=1) <= 2),
    "ring": (2, 60, lambda x: abs(np.hypot(*(x - 0.5).T) - 0.4) <= 0.08),
    "ordering": (5, 50, lambda x: (np.diff(x) >= 0).all(axis=1)),
    "product": (8, 80, lambda x: x[:, 0] * x[:, 1] + x[:, 2] ** 2 <= 0.3),
    "two balls": (3, 30, lambda x: cdist(x, [[0.2] * 3, [0.8] * 3]).min(axis=1) <= 0.25),
}
FREE = (0, 1)
MIXED = [
    (30, [FREE, FREE, Choice(list("abc"))]),
    (16, [Choice(list("abcd")), Choice(list("efgh")), Choice(list("ijkl")), FREE]),
    (40, [FREE, FREE, FREE, Integer(1, 5), Choice(list("abc")), Choice(list("de"))]),
    (30, [Integer(1, 5), Integer(1, 4), Integer(0, 9), Step(0, 1, 0.25), FREE]),
    (
        90,
        [
            *[FREE] * 5,
            Choice([1, 2, 4, 16]),
            Integer(1, 3),
            Choice(list("abcde")),
            Choice(list("fg")),
        ],
    ),
]


def cube(names):
    return dict.fromkeys(names, FREE)


def table(runs):
    return np.transpose(list(runs.columns.values()))


def greedy(points, n):
    chosen, gaps = [], np.linalg.norm(points - points.mean(axis=0), axis=1) + 1e9
    for _ in range(n):
        chosen.append(gaps.argmax())
        gaps = np.minimum(gaps, cdist(points[chosen[-1:]], points)[0])
    return points[chosen]


def known(seeds=5):
    heading(f"Known optima, 2 s, {seeds} seeds", "region", "runs", "optimum", "worst share", "best")
    for name, (names, where, n, optimum) in KNOWN.items():
        options = {"where": where, "method": "farthest", "time_limit": 2}
        made = [lhdcore.sample(cube(names), n, rng=seed, **options) for seed in range(seeds)]
        shares = [pdist(table(runs)).min() / optimum for runs in made]
        show(name, n, optimum, min(shares), max(shares))


def regions():
    heading(
        "Against 100,000 Latin runs, rejection and greedy choice", "region", "size", "ratio", "s"
    )
    for name, (k, n, inside) in REGIONS.items():
        points = peers.scipy(100_000, k, 0)
        theirs = pdist(greedy(points[inside(points)], n)).min()

        def where(columns, inside=inside):
            return inside(np.transpose(list(columns.values())))

        runs, seconds = timed(
            lhdcore.sample, cube("abcdefgh"[:k]), n, where=where, method="farthest", rng=0
        )
        show(name, f"{n}x{k}", pdist(table(runs)).min() / theirs, seconds)


def slices():
    heading(
        "Against R's SLHD, 2 s", "size", "slices", "whole, squared", "ratio", "worst slice", "ratio"
    )
    with open(Path(__file__).with_name("sliced-peers.csv")) as file:
        for row in csv.DictReader(file):
            n, k, t = (int(row[key]) for key in ("n", "k", "slices"))
            made = lhdcore.design(n, k, slices=t, metric="l2", rng=0, time_limit=2)
            worst = min(pdist(part, "sqeuclidean").min() for part in np.split(made.levels, t))
            ratios = made.distance / int(row["l2"]), worst / int(row["least_slice_l2"])
            show(f"{n}x{k}", t, made.distance, ratios[0], int(worst), ratios[1])


def _values(factor):
    if isinstance(factor, Choice):
        return list(factor.values)
    step = getattr(factor, "step", 1)
    return np.arange(factor.low, factor.high + step / 2, step).tolist()


def _judged(columns, factors):
    """The distance on real values, and the greatest spread of a pair of categories' counts."""
    squares, labels = 0.0, []
    for values, factor in zip(columns, factors, strict=True):
        if isinstance(values[0], str):
            labels.append(np.unique(values, return_inverse=True)[1])
            squares += pdist(labels[-1][:, None]) > 0
        else:
            span = 1 if factor == FREE else np.ptp(_values(factor))
            squares += pdist(np.array(values, float)[:, None] / span) ** 2
    counts = (stats.contingency.crosstab(*pair).count for pair in combinations(labels, 2))
    return np.sqrt(squares.min()), max((np.ptp(count) for count in counts), default=0)


def _rounded(n, factors, seed):
    """What version 0.1.0 did: spread levels, and round them afterwards."""
    unit = lhdcore.maximin(n, len(factors), metric="l2", method="farthest", rng=seed).unit()
    return [
        x if f == FREE else np.array(_values(f))[(x * len(_values(f))).astype(int)]
        for x, f in zip(unit.T, factors, strict=True)
    ]


def _smt(n, factors, seed):
    from smt import design_space as kinds
    from smt.applications.mixed_integer import MixedIntegerSamplingMethod
    from smt.sampling_methods import LHS

    def variable(factor):
        if factor == FREE:
            return kinds.FloatVariable(0, 1)
        kind = (
            kinds.CategoricalVariable
            if isinstance(_values(factor)[0], str)
            else kinds.OrdinalVariable
        )
        return kind(list(map(str, _values(factor))))

    space = kinds.DesignSpace([variable(factor) for factor in factors], seed=seed)
    points = MixedIntegerSamplingMethod(LHS, space, criterion="ese", seed=seed)(n)
    return [
        x if f == FREE else np.array(_values(f))[x.astype(int)]
        for x, f in zip(points.T, factors, strict=True)
    ]


def _ours(n, factors, seed):
    named = {f"x{j}": factor for j, factor in enumerate(factors)}
    return list(lhdcore.sample(named, n, metric="l2", rng=seed).columns.values())


def mixed():
    heading("Distance; spread of pair counts. Medians of 3 seeds", "size", "ours", "rounded", "SMT")
    for n, factors in MIXED:
        found = (
            np.median([_judged(make(n, factors, seed), factors) for seed in range(3)], axis=0)
            for make in (_ours, _rounded, _smt)
        )
        show(f"{n}x{len(factors)}", *("{:.3f}; {:.0f}".format(*pair) for pair in found))


def correlations():
    heading("Rank correlations, 10 seeds", "size", "worst error")
    for n, k in ((50, 3), (50, 10), (200, 20), (5000, 8)):
        factors = {f"x{j}": (stats.norm(), stats.gamma(2), FREE)[j % 3] for j in range(k)}
        target, errors = (-0.7) ** abs(np.subtract.outer(range(k), range(k))), []
        for seed in range(10):
            runs = lhdcore.sample(factors, n, correlation=target, rng=seed, effort=0.1)
            errors.append(abs(stats.spearmanr(table(runs)).statistic - target).max())
        show(f"{n}x{k}", max(errors))


def _cost(kind, n):
    mixture = {"where": "a + b + c + d == 1"}
    calls = {
        "mixed": lambda: lhdcore.sample(
            cube("abcdefgh") | {"i": Integer(1, 5), "j": Choice([*"xyz"])}, n
        ),
        "region": lambda: lhdcore.sample(cube("abcdefghij"), n, **mixture),
        "slices": lambda: lhdcore.design(n, 10, slices=5),
        "prediction": lambda: lhdcore.design(n, 10, criterion="prediction"),
    }
    if kind == "candidates":
        points = np.random.default_rng(0).random((10**6, 10))
        rows, seconds = timed(lhdcore.select_runs, points, n, rng=0)
    else:
        seconds = timed(calls[kind])[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    compared = kind == "candidates" and n <= 100
    return (
        seconds,
        peak,
        pdist(points[rows]).min() / pdist(greedy(points, n)).min() if compared else "",
    )


def growth():
    heading("10 factors; a million candidates", "kind", "runs", "seconds", "peak MB", "over greedy")
    for kind in ("mixed", "region", "slices", "candidates", "prediction"):
        for n in (100, 2000 if kind == "prediction" else 1000):
            with ProcessPoolExecutor(1) as fresh:
                show(kind, n, *fresh.submit(_cost, kind, n).result())


if __name__ == "__main__":
    parts = {p.__name__: p for p in (known, regions, slices, mixed, correlations, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    warnings.simplefilter("ignore")
    for name in parser.parse_args().parts or parts:
        parts[name]()
