"""The error of a mean, the share of runs in a tail, and how often error bars cover the truth.

Errors are root mean squares over seeds, over a random Latin design's, in geometric mean over the
functions. Intervals are 95%, from batches of seeds.
"""

import argparse
from functools import cache, partial

import numpy as np
import peers
import simulators
from common import heading, intervals, show, timed, turned
from scipy import integrate, stats

import lhdcore

BATCHES = 4


@cache
def truth(function):
    k = simulators.factors(function)
    return np.mean(
        [simulators.run(function, peers.sobol(2**20, k, seed)).mean() for seed in range(4)]
    )


def ours(criterion, n, k, seed, effort):
    return lhdcore.design(n, k, criterion=criterion, rng=seed, effort=effort).unit()


def engine(n, k, seed):
    return lhdcore.LatinHypercube(k, rng=seed).random(n)


def log_errors(make, functions, size, seeds, turns):
    """[batch][function]."""
    rng, squares = np.random.default_rng(0), np.zeros((BATCHES, len(functions)))
    for k in {simulators.factors(function) for function in functions}:
        for seed in range(seeds):
            points = make(size(k), k, seed)
            for draw in (turned(points, rng) for _ in range(turns)):
                for place, function in enumerate(functions):
                    if simulators.factors(function) == k:
                        error = simulators.run(function, draw).mean() - truth(function)
                        squares[seed % BATCHES, place] += error**2 / (seeds * turns)
    return np.log(squares) / 2


def small(functions, options):
    makers = {
        name: partial(ours, name, effort=options.effort)
        for name in ("integration", "unbiased", "maximin")
    }
    makers |= {"LatinHypercube": engine, "Sobol'": peers.sobol, "random-cd": peers.scipy_random_cd}
    measure = partial(log_errors, functions=functions, size=lambda k: 10 * k, turns=40)
    random = measure(peers.scipy, seeds=400)
    heading("The error of a mean at n = 10 k", "design", "over random", "worst function")
    for name, make in makers.items():
        ratios = measure(make, seeds=options.seeds) - random
        worst = ratios.mean(axis=0).argmax()
        worst = f"{functions[worst].__name__} {np.exp(ratios[:, worst].mean()):.2f}"
        show(name, *intervals(ratios.mean(axis=1, keepdims=True)), worst)


def large(functions, _):
    heading("LatinHypercube's error over Sobol's", "runs", "ratio", "functions where Sobol' wins")
    for power in range(6, 17, 2):
        measure = partial(
            log_errors, functions=functions, size=lambda _, n=2**power: n, seeds=8, turns=2
        )
        ratios = measure(engine) - measure(peers.sobol)
        lost = [f.__name__ for f, r in zip(functions, ratios.mean(axis=0), strict=True) if r > 0]
        show(
            2**power,
            *intervals(ratios.mean(axis=1, keepdims=True)),
            f"{len(lost)}: {' '.join(lost)}",
        )
    print(f"\nA million runs of 10 factors take {timed(engine, 10**6, 10, 0)[1]:.1f} s")


def tails(*_):
    heading("The sum of 8 squared normals, 200 runs", "design", "lower 5% tail, %", "upper")
    for name in ("unbiased", "integration", "maximin"):
        points = np.array([ours(name, 200, 8, seed, 0.02) for seed in range(100)])
        places = stats.chi2(8).cdf((stats.norm.ppf(points) ** 2).sum(axis=2))
        show(name, 100 * (places < 0.05).mean(), 100 * (places > 0.95).mean())


def coverage(functions, _):
    heading("qmc_quad's 95% intervals, 8 estimates of 64 runs", "engine", "covered, %", "of")
    for kind, options in ((lhdcore.LatinHypercube, {"effort": 0.002}), (stats.qmc.Sobol, {})):
        covered = []
        for function in functions:
            k = simulators.factors(function)
            for seed in range(50):
                result = integrate.qmc_quad(
                    lambda x, f=function: simulators.run(f, np.atleast_2d(x.T)),
                    *([0] * k, [1] * k),
                    n_points=64,
                    qrng=kind(k, rng=len(covered) + seed * 1000, **options),
                )
                half = stats.t.ppf(0.975, 7) * result.standard_error
                covered.append(abs(result.integral - truth(function)) <= half)
        show(kind.__name__, 100 * np.mean(covered), len(covered))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small, large, tails, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--effort", type=float, default=0.2)
    parser.add_argument("--tuning", action="store_true", help="use the functions tuned on")
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](list(simulators.TUNING if options.tuning else simulators.STANDARD), options)
