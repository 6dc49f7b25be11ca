"""Moves runs apart inside a region."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import Floats, Levels, Singles
from lhdcore._core.job import Job
from lhdcore._search.exchange import Offer, Spread, gaps_of, improved
from lhdcore._search.regions.starting import Starter
from lhdcore._search.slots import least_of_restarts

OFFERS_PER_RUN, LEAST_OFFERS = 10, 500
# Of the offers, these shares come from afar, and move along the region's own shape.
DISTANT_SHARE, SHAPED_SHARE = 0.12, 0.3
# A step is from half the slack, as a share of the usual gap, to so many doublings of that.
DOUBLINGS, MOST_STEP = 5, 0.7
# Runs at a bound stand off it by a random part of this, which keeps their values distinct.
STAND_OFF = 1e-6
L1_CAP = 0.7
OFFER_TICKS, TICKS_PER_CELL = 1.5e5, 60
ROUNDS_PER_RESTART_AND_CELL = 8


def _offers(
    starter: Starter, runs: Floats, gap: float, slack: float, rng: np.random.Generator
) -> tuple[Floats, Any]:
    """Places near to runs, or anywhere, and the run whose held values each has."""
    (n, k), pool, count = runs.shape, starter.pool, max(OFFERS_PER_RUN * len(runs), LEAST_OFFERS)
    parents, noise = rng.integers(n, size=count), rng.random((count, k))
    distant, shaped = int(DISTANT_SHARE * count), int(SHAPED_SHARE * count)
    moves = 2 * noise - 1
    # Many runs lie on faces of the cube, along which only some factors may move.
    moves[::2] *= rng.random((len(moves[::2]), k)) < 2.5 / k
    first, second = pool[rng.integers(len(pool), size=(2, shaped))]
    moves[-shaped:] = (first - second) / (
        np.abs(first - second).max(axis=1, keepdims=True) + 1e-300
    )
    sizes = gap * np.minimum(
        slack / 2 * 2.0 ** rng.integers(DOUBLINGS + 1, size=(count, 1)), MOST_STEP
    )
    places = runs[parents] + moves * np.maximum(
        sizes, starter.region.least_steps * (noise[::-1] < 0.3)
    )
    places[:distant] = pool[rng.integers(len(pool), size=distant)]
    places = (places + 1e-4 * STAND_OFF * noise).clip(STAND_OFF * noise, 1 - STAND_OFF * noise)
    places[:, starter.held] = runs[parents[:, None], starter.held]
    return places, parents


def _caps(job: Job, starter: Starter, plan: Floats, old: Singles) -> Floats:
    """Unlike categories count as about one usual gap apart. If they were farther, each category
    would take the same places."""
    caps = starter.region.caps
    if np.isinf(caps).all() or len(plan) < 2:
        return caps
    table = _kernels.RunTable(len(old) + len(plan), caps, job.power)
    runs = starter.start(plan, old, job.power, np.random.default_rng(job.seed))
    table.add(np.vstack([old, starter.region.positions(runs)]))
    usual = float(np.median(gaps_of(table, len(old) + len(plan), len(caps))[len(old) :]))
    return np.where(
        np.isinf(caps), caps, min(math.sqrt(usual) if job.power == 2 else L1_CAP * usual, 1) or 1
    )


def spread_in(job: Job, starter: Starter, plan: Floats, old: Singles) -> Floats:
    """`plan` has each new run's values of the held columns, and `old` the old runs' positions."""
    region, (n, k) = starter.region, (len(plan), starter.pool.shape[1])
    offer_ticks = OFFER_TICKS + TICKS_PER_CELL * k * max(OFFERS_PER_RUN * n, LEAST_OFFERS)

    caps = _caps(job, starter, plan, old)

    def run(part: Job) -> tuple[float, Any]:
        rng = np.random.default_rng(part.seed)
        runs = starter.start(plan, old, job.power, rng)
        part.budget.spend(n * offer_ticks / 2 if n < 100 else 0)
        positions = region.positions(runs)
        kinds = np.unique(
            np.c_[np.zeros(n), positions[:, starter.held]], axis=0, return_inverse=True
        )[1]
        groups = np.concatenate([np.full(len(old), -1), kinds.ravel()]).astype(np.int32)

        def propose(keys: Any, own_groups: Levels, gap: float, slack: float) -> Offer:
            places, parents = _offers(starter, keys, gap, slack, rng)
            inside, found = region.allowed(places)
            return Offer(places[inside], found, own_groups[parents[inside]], offer_ticks)

        start = Spread(runs, np.vstack([old, positions]), groups)
        distance, best = improved(part, start, caps, propose)
        return -distance, best

    # A user's function is called from one thread at a time.
    enough = ROUNDS_PER_RESTART_AND_CELL * max(n * k, 30) * offer_ticks
    best: Floats = least_of_restarts(replace(job, workers=1), run, enough, enough)
    return best
