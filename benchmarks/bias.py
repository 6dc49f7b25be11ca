"""Whether "unbiased" keeps its promise, by every route, on problems that are drawn at random.

The truth is from ten million exact draws, made here without lhdcore. A bias is in standard errors.
The repeats give each route enough runs that a bias of 5% in a 5% tail would be over 4 of them.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import heading, show
from routes import ROUTES
from scipy import stats

CHUNK, CHUNKS, REPEATS_PER_INTERVAL = 500_000, 20, 10
STATISTICS = ("mean", "5% tail", "1% tail", "low 5% tail", "joint tail", "one factor's tail")


def responses_for(draws, rng):
    """A smooth response; tails of a random direction; and of the first two factors."""
    middle, spread = draws.mean(axis=0), draws.std(axis=0)
    weights = rng.normal(size=(2, draws.shape[1])) / spread / np.sqrt(draws.shape[1])
    low, high, highest = np.quantile((draws - middle) @ weights[0], [0.05, 0.95, 0.99])
    # With few values, a strict bound could leave no tail.
    first, second = np.quantile(draws[:, :2], 0.8, axis=0)
    edge = np.quantile(draws[:, 0], 0.95)

    def responses(points):
        along, across = weights @ (points - middle).T
        joint = (points[:, 0] >= first) & (points[:, 1] >= second)
        tails = along >= high, along >= highest, along <= low, joint, points[:, 0] >= edge
        return np.array([np.tanh(along / 2 + 0.3) + np.cos(across), *tails]).mean(axis=1)

    return responses


def judged(name, problem, runs, effort):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([problem, *name.encode()])
    route = ROUTES[name](rng)
    responses = responses_for(route.draw(CHUNK), rng)
    truths = np.array([responses(route.draw(CHUNK)) for _ in range(CHUNKS)])
    repeats = max(runs // route.n // REPEATS_PER_INTERVAL, 2) * REPEATS_PER_INTERVAL
    options = {"criterion": "unbiased", "effort": effort, "workers": 1}
    seeds = rng.integers(2**62, size=repeats).tolist()
    found = np.array([responses(route.make(seed, options)) for seed in seeds])
    errors = found.mean(axis=0) - truths.mean(axis=0)
    scale = np.hypot(stats.sem(found), stats.sem(truths)).clip(1e-12)
    # Each shuffle gives further sets of ten, which steadies the share that is covered.
    sets = np.vstack([rng.permutation(found[:, 0]).reshape(-1, 10) for _ in range(20)])
    half = stats.t.ppf(0.975, REPEATS_PER_INTERVAL - 1) * stats.sem(sets, axis=1)
    covered = abs(sets.mean(axis=1) - truths[:, 0].mean()) <= half
    shown = 100 * 4 * scale[1] / truths[:, 1].mean()
    return name, f"{repeats} x {route.n}", *(errors / scale).round(1), shown, 100 * covered.mean()


def joint_tails(n, runs, effort):
    """Two normals whose ranks are correlated by 0.7, both in their 5% tails."""
    import lhdcore

    r, edge = 2 * np.sin(np.pi / 6 * 0.7), stats.norm.ppf(0.05)
    truth = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf([edge, edge])
    options = {"criterion": "unbiased", "correlation": {("a", "b"): 0.7}, "effort": effort}
    shares = []
    for seed in range(5 * runs // n):
        a, b = lhdcore.sample(
            dict.fromkeys("ab", stats.norm()), n, rng=seed, **options
        ).columns.values()
        shares.append((np.mean(np.maximum(a, b) < edge) + np.mean(np.minimum(a, b) > -edge)) / 2)
    return (
        n,
        truth,
        np.mean(shares),
        100 * (np.mean(shares) / truth - 1),
        100 * stats.sem(shares) / truth,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routes", nargs="*", help=f"any of {', '.join(ROUTES)}; all by default")
    parser.add_argument("--problem", type=int, default=0, help="the seed that draws the problems")
    parser.add_argument("--runs", type=int, default=60_000, help="for each route, over all repeats")
    parser.add_argument("--effort", type=float, default=0.002)
    given = parser.parse_args()
    sizes = {"runs": given.runs, "effort": given.effort}
    heading("Bias", "route", "repeats", *STATISTICS, "least % shown", "% covered")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(
            partial(judged, problem=given.problem, **sizes), given.routes or ROUTES
        ):
            show(*row)
        if not given.routes:
            heading("A correlated sample in a box", "runs", "truth", "found", "% off", "% error")
            for row in pool.map(partial(joint_tails, **sizes), (30, 100)):
                show(*row)
