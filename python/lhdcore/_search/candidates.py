"""Chooses well-spread rows of a table: greedily, and then by exchanges."""

import numpy as np
from numpy.typing import NDArray

from lhdcore import _kernels
from lhdcore._core.checks import Integers, Levels, Singles
from lhdcore._core.job import Job
from lhdcore._search.exchange import Offer, Spread, improved
from lhdcore._search.slots import least_of_restarts

# Rows that lie far from the greedy choice, or from the centre, are likeliest to improve on it.
PROMISING_PER_RUN, PROMISING_SHARE = 60, 0.75
OFFERS_PER_RUN, LEAST_OFFERS, TICKS_PER_OFFER = 16, 512, 60
ROUNDS_PER_RESTART, TICKS_PER_OFFER_AND_RUN = 1500, 2


def _greatest(values: Singles, count: int) -> Integers:
    return np.flatnonzero(values >= np.partition(values, -count)[-count])


def _greedy(
    job: Job, table: _kernels.RunTable, points: Singles, kept: Integers
) -> tuple[Integers, Singles]:
    """Each row in turn is the farthest from those before it. Also, each row's gap to them."""
    first = table.distances(points[_kernels.mix(job.seed, 0) % len(points)]).argmax()
    chosen, gaps = kept.tolist() or [int(first)], np.full(len(points), np.inf, np.float32)
    for place in range(job.n):
        if job.budget.stopped or not job.budget.seconds_left:
            rest = np.setdiff1d(np.argsort(-gaps, kind="stable")[: 2 * job.n], chosen, True)
            return np.concatenate([chosen, rest[: job.n - len(chosen)]]), gaps
        if place == len(chosen):
            chosen.append(int(gaps.argmax()))
        np.minimum(gaps, table.distances(points[chosen[place]]), out=gaps)
        gaps[chosen[place]] = -1
    return np.array(chosen), gaps


def chosen_rows(job: Job, points: Singles, kept: Integers) -> Integers:
    n, (rows, k) = job.n, points.shape
    caps = np.full(k, np.inf)
    table = _kernels.RunTable(rows, caps, job.power)
    table.add(points)
    greedy, gaps = _greedy(job, table, points, kept)
    radii = table.distances(np.full(k, 0.5, np.float32))
    if n in (len(kept), rows) or not job.budget.spend():
        return greedy
    count = min(PROMISING_PER_RUN * n, rows)
    promising = np.concatenate([_greatest(gaps, count), _greatest(radii, count)])
    groups = np.where(np.arange(n) < len(kept), -1, 0).astype(np.int32)
    start = Spread(greedy[len(kept) :], points[greedy], groups)
    offers = min(max(OFFERS_PER_RUN * n, LEAST_OFFERS), 2 * rows)
    likely = int(PROMISING_SHARE * offers)

    def run(part: Job) -> tuple[float, NDArray[np.generic]]:
        rng = np.random.default_rng(part.seed)

        def propose(_keys: object, _groups: Levels, _gap: float, _slack: float) -> Offer:
            picks = rng.integers(rows, size=offers)
            picks[:likely] = promising[rng.integers(len(promising), size=likely)]
            return Offer(picks, points[picks], np.zeros(offers, np.int32), TICKS_PER_OFFER * offers)

        distance, keys = improved(part, start, caps, propose)
        return -distance, keys

    enough = ROUNDS_PER_RESTART * offers * (n + 100) * TICKS_PER_OFFER_AND_RUN
    return np.concatenate([kept, least_of_restarts(job.branch(0), run, enough)])
