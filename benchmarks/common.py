"""What the benchmarks share: tables of figures, timing and printing."""

import csv
import time
from pathlib import Path
from unittest import mock

import numpy as np

from lhdcore._api.request import Request

PUBLISHED = Path(__file__).with_name("published.csv")


def read_rows(path):
    """A table with the columns n, k, metric and distance, and perhaps more."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    return [row | {key: int(row[key]) for key in ("n", "k", "distance")} for row in rows]


def best_by_size(rows):
    best = {}
    for row in rows:
        size = row["n"], row["k"], row["metric"]
        best[size] = max(best.get(size, 0), row["distance"])
    return best


def timed(call, *arguments, **options):
    start = time.perf_counter()
    result = call(*arguments, **options)
    return result, time.perf_counter() - start


def show(*cells):
    """One row of a Markdown table."""
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def heading(title, *columns):
    print(f"\n## {title}\n")
    show(*columns)
    show(*["---"] * len(columns))


def tally(pairs):
    """Sum up (ours, theirs) pairs."""
    beaten, met = sum(a > b for a, b in pairs), sum(a >= b for a, b in pairs)
    worst = min(a / b for a, b in pairs)
    return f"{met} of {len(pairs)} met ({beaten} beaten); worst ratio {worst:.4f}"


def intervals(log_ratios):
    """Geometric means with 95% t intervals, for each column over the seeds in rows."""
    # Imported late, or it would add 70 MB to each figure for peak memory.
    from scipy import stats

    half = stats.t.ppf(0.975, len(log_ratios) - 1) * stats.sem(log_ratios)
    ends = np.exp(np.mean(log_ratios, axis=0) + np.outer([0, -1, 1], half))
    return ["{:.3g} ({:.3g} to {:.3g})".format(*column) for column in ends.T]


def turned(points, rng):
    """The same design with its factors in another order and direction: a further draw for free."""
    k = points.shape[1]
    return np.abs(points[:, rng.permutation(k)] - rng.integers(2, size=k))


def stopping_at(target):
    """The same search, ended once it has the distance. Its steps up to then do not change."""
    solve = Request.run_method

    def search(request, job):
        job.budget.goal = min(job.budget.goal, target)
        return solve(request, job)

    return mock.patch.object(Request, "run_method", search)
