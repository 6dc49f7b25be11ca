"""Do two builds give the same levels? Run it with each build's Python, and compare the output.

It prints a digest for each of a fixed list of requests, with a seed and an effort. Arguments name
the efforts.
"""

import hashlib
import sys
from functools import partial

import numpy as np

import lhdcore

SIZES = {
    "auto": [(3, 5), (6, 3), (9, 7), (11, 22), (20, 2), (30, 8), (50, 30), (97, 48), (100, 10),
             (120, 3), (200, 20), (230, 7), (60, 600), (900, 4), (2000, 12)],
    "anneal": [(14, 5), (60, 9), (700, 5)],
    "ip": [(7, 3), (8, 4), (12, 4)],
    "ip-reduced": [(7, 3), (11, 4), (13, 4)],
    "williams": [(15, 8), (9, 9), (29, 28)],
    "expansion": [(14, 20), (15, 9), (40, 100)],
    "morris-mitchell": [(5, 3), (14, 5), (30, 4)],
    "planar": [(34, 2), (500, 2)],
}  # fmt: skip
CRITERIA = ["prediction", "integration", "unbiased", "maxpro", "discrepancy", "orthogonal"]
FACTORS = {"a": (0, 1), "b": lhdcore.Log(1, 9), "c": lhdcore.Integer(1, 5)}


def sampled(n, **options):
    return lhdcore.sample(FACTORS, n, **options).design


def augmented(n, **options):
    old = lhdcore.sample(FACTORS, 2 * n, **options)
    return list(lhdcore.augment(old, n, factors=FACTORS, **options).columns.values())


def requests():
    for method, sizes in SIZES.items():
        for n, k in sizes:
            yield f"{method} {n}x{k}", partial(lhdcore.maximin, n, k, method=method)
    for n in (5, 12, 40):
        yield f"sample {n}", partial(sampled, n)
        yield f"augment runs {n}", partial(augmented, n)
        yield f"augment {n}", partial(lhdcore.augment, np.random.default_rng(n).random((n, 4)), n)


if __name__ == "__main__":
    for name, make in requests():
        for metric in ("l1", "l2"):
            for seed, effort in enumerate(map(float, sys.argv[1:] or (0.003, 0.1))):
                made = np.asarray(make(metric=metric, rng=seed, effort=effort), float)
                print(name, metric, effort, hashlib.sha256(made.tobytes()).hexdigest()[:16])
    for criterion in CRITERIA if hasattr(lhdcore, "design") else ():
        made = lhdcore.design(40, 5, criterion=criterion, rng=0, effort=0.05).levels
        print(criterion, hashlib.sha256(made.tobytes()).hexdigest()[:16])
