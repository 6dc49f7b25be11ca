"""Runs that satisfy constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.in_cube import discrete_column
from lhdcore._api.request import OUR_METHODS, checked_criterion
from lhdcore._core import checks
from lhdcore._core.augmented import cells_of
from lhdcore._core.checks import Floats
from lhdcore._core.design import Interrupted
from lhdcore._core.job import Job
from lhdcore._core.notes import note
from lhdcore._core.runner import checked_options, run_search, standard_ticks
from lhdcore._search.mixed import annealing as mixed
from lhdcore._search.mixed.problem import Column
from lhdcore._search.regions.finding import find_points
from lhdcore._search.regions.spreading import spread_in
from lhdcore._search.regions.starting import Starter
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor, varied
from lhdcore._space.old_runs import Located, joined
from lhdcore._space.options import Options
from lhdcore._space.region import Region
from lhdcore._space.sample import Sample, sample_from

MOST_RUNS, MOST_FACTORS = 5000, 100
LEAST_POOL, POOL_PER_RUN = 4000, 4
PLANNING_SHARE = 0.08
# Small regions need as many rounds as large ones, and only one thread makes them.
LEAST_TICKS, ONE_THREAD_SHARE = 1.2e9, 0.5
SMALLEST_TAIL = 1e-12


def _held(region: Region, n: int) -> list[int]:
    """The factors whose values are dealt out beforehand, since distance alone would use only a few.

    They are those of few values. With them, so are the continuous ones that nothing constrains.
    """
    kinds = list(region.free.values())
    named = [name in region.named for name in region.free]
    smooth = [not isinstance(factor, Discrete) for factor in kinds]
    held = [
        j
        for j, factor in enumerate(kinds)
        if isinstance(factor, Discrete) and region.drawn[j]
        if isinstance(factor, Options)
        or (factor.count <= n and not named[j])
        or (2 * factor.count <= n and any(smooth))
    ]
    if not held or region.has_functions:
        return held
    return held + [j for j in range(len(kinds)) if smooth[j] and not named[j]]


def _dealt(
    factor: Factor, old: Located | None, extra: int, rng: np.random.Generator
) -> tuple[Column, Floats]:
    """A factor's values for the new runs: for the search, and as places."""
    positions = old.positions if old else np.empty(0)
    if isinstance(factor, Discrete):
        indices = factor.owed(
            extra, rng, old.indices[~old.outside] if old else np.empty(0, np.int64)
        )
        return discrete_column(factor, positions, indices), factor.places_at(indices)
    n = len(positions) + extra
    empty = np.setdiff1d(np.arange(n), cells_of(old.places, n) if old else [])
    places = (empty + 0.5) / n
    return Column(positions, places), places


def _plan(
    job: Job, region: Region, held: list[int], old: Mapping[str, Located], extra: int
) -> Floats:
    """Balanced values of the held factors, with even pairs, as if nothing constrained them."""
    if not held:
        return np.empty((extra, 0))
    rng, names = np.random.default_rng(job.seed), list(region.free)
    dealt = [_dealt(region.free[names[j]], old.get(names[j]), extra, rng) for j in held]
    slots = mixed.anneal(job, [column for column, _ in dealt], extra)
    return np.column_stack([places[own] for (_, places), own in zip(dealt, slots.T, strict=True)])


def _spread(
    job: Job, region: Region, old: Mapping[str, Located], extra: int, at_random: bool
) -> Floats:
    rng = np.random.default_rng(job.seed)
    pool = find_points(region, max(LEAST_POOL, POOL_PER_RUN * job.n), rng, job.budget)
    if len(pool) < extra:
        raise ValueError(region.too_small(extra, len(pool)))
    pool = pool[rng.permutation(len(pool))]
    if at_random:
        return pool[:extra]
    held = _held(region, job.n)
    starter = Starter(region, pool, held)
    plan = starter.repaired(_plan(job.branch(0, PLANNING_SHARE), region, held, old, extra), rng)
    kept = np.array([old[name].positions for name in region.free if old], np.float32)
    return spread_in(job.branch(1), starter, plan, kept.reshape(len(region.free), -1).T)


def sample_in_region(
    factors: Mapping[str, Factor],
    extra: int,
    where: Any,
    old: Mapping[str, Located],
    *,
    criterion: object = "maximin",
    metric: object = None,
    method: object = None,
    **given: Any,
) -> Sample:
    """`extra` new runs, after any `old` ones."""
    if checked_criterion(criterion, metric, method) not in ("maximin", "unbiased"):
        raise ValueError(
            f"where cannot serve the criterion {criterion!r}; 'maximin' and 'unbiased' can"
        )
    for name in ("slices", "nested", "correlation", "placement"):
        if given.pop(name, None) is not None:
            raise ValueError(
                f"where cannot be used with {name}; give one of them, and then augment"
            )
    checks.one_of("method", method or "auto", OUR_METHODS)
    power, k = checks.l1_or_l2("l2" if metric is None else metric), len(varied(factors))
    n = extra + (len(next(iter(old.values())).values) if old else 0)
    if n > MOST_RUNS or k > MOST_FACTORS:
        raise ValueError(
            f"n={n}, k={k} is past the limit of {MOST_RUNS:,} runs and {MOST_FACTORS} factors "
            "for where"
        )
    at_random = criterion == "unbiased"
    region = Region(where, factors, SMALLEST_TAIL if at_random else 0.5 / max(n, 2))
    options = checked_options(**given)

    def search(job: Job) -> Sample:
        new = region.columns(
            _spread(job, region, old, extra, at_random) if extra else np.empty((0, k))
        )
        if region.misses_of(new).any():
            raise ValueError(
                "where gave two answers for one run; a function must judge each run alone"
            )
        columns = {name: joined(old[name], new[name], factors[name]) for name in old} or new
        return sample_from(
            columns, None, factors, metric=f"l{power}", seed=options.seed, where=where
        )

    ticks = max(ONE_THREAD_SHARE * standard_ticks(n, k), LEAST_TICKS)
    try:
        runs = run_search(search, n, k, power, options, ticks)
    except Interrupted as stop:
        raise Interrupted(None, stop.design) from None
    if at_random:
        note("in a region, 'unbiased' runs are plain random draws; 'maximin' would spread them")
    return runs
