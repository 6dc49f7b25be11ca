"""Does a better design give a better surrogate? Gaussian-process error at n = 10 k.

Each figure is the geometric mean over seeds of the test error, over that of a random Latin
hypercube, with a 95% t interval. Under 1 is better.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import peers
import simulators
from common import heading, show
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from threadpoolctl import threadpool_limits

import lhdcore

TEST_POINTS = 4000


def ours(n, k, seed, metric):
    return lhdcore.maximin(n, k, metric=metric, rng=seed, effort=0.2, workers=1).unit()


DESIGNS = {
    "random": peers.scipy,
    "lhdcore l1": partial(ours, metric="l1"),
    "lhdcore l2": partial(ours, metric="l2"),
    "random-cd": peers.scipy_random_cd,
    "Sobol'": lambda n, k, seed: stats.qmc.Sobol(k, rng=seed).random(n),
    "SMT ese": peers.smt,
}


def log_errors(simulator, seed):
    k = len(simulators.RANGES[simulator][0])
    test = np.random.default_rng(12345).random((TEST_POINTS, k))
    errors = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for make in DESIGNS.values():
            points = make(10 * k, k, seed)
            # From short length scales, some fits end at a poor optimum of the likelihood.
            kernel = ConstantKernel(100, (1e-2, 1e6)) * Matern(np.full(k, 8.0), (0.5, 1e3), nu=2.5)
            model = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True)
            model.fit(points, simulators.run(simulator, points))
            errors.append(np.mean((model.predict(test) - simulators.run(simulator, test)) ** 2))
    return np.log(errors) / 2


def intervals(log_ratios):
    """For each column, over the seeds in rows."""
    half = stats.t.ppf(0.975, len(log_ratios) - 1) * stats.sem(log_ratios)
    ends = np.exp(log_ratios.mean(axis=0) + np.outer([0, -1, 1], half))
    return ["{:.2f} ({:.2f} to {:.2f})".format(*column) for column in ends.T]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(parser.parse_args().seeds)
    heading("Root mean squared error, over that of a random design", "", *list(DESIGNS)[1:])
    ratios = []
    with ProcessPoolExecutor() as pool:
        for simulator in simulators.RANGES:
            errors = np.array(list(pool.map(partial(log_errors, simulator), seeds)))
            ratios.append(errors[:, 1:] - errors[:, :1])
            show(simulator.__name__.replace("_", " "), *intervals(ratios[-1]))
    show("all five", *intervals(np.mean(ratios, axis=0)))


if __name__ == "__main__":
    main()
