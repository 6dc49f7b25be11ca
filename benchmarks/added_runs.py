"""`augment` beside SMT's `expand_lhs`: the least Euclidean distance from a new run to any other."""

from statistics import median

import numpy as np
from common import heading, show, timed
from scipy.spatial.distance import cdist
from smt.sampling_methods import LHS

import lhdcore

CASES = [(20, 3, 20), (20, 5, 7), (30, 8, 30), (50, 5, 50), (100, 10, 20), (100, 10, 100)]
SEEDS = range(3)


def least_new_distance(points, old):
    distances = cdist(points[old:], points)
    distances[np.arange(len(distances)), old + np.arange(len(distances))] = np.inf
    return distances.min()


def main():
    heading("Added runs", "old", "added", "SMT", "seconds", "lhdcore", "seconds", "ratio")
    for n, k, extra in CASES:
        rows = []
        for seed in SEEDS:
            old = lhdcore.maximin(n, k, metric="l2", rng=seed, effort=0.1).unit("jitter")
            sampler = LHS(xlimits=np.tile([0.0, 1.0], (k, 1)), criterion="ese", seed=seed)
            theirs, their_seconds = timed(sampler.expand_lhs, old, extra, method="ese", seed=seed)
            ours, seconds = timed(lhdcore.augment, old, extra, metric="l2", rng=seed)
            rows.append(
                (least_new_distance(theirs, n), their_seconds, least_new_distance(ours, n), seconds)
            )
        medians = [float(median(column)) for column in zip(*rows, strict=True)]
        show(f"{n}x{k}", extra, *medians, medians[2] / medians[0])


if __name__ == "__main__":
    main()
