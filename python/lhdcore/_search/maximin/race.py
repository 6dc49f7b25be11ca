"""Successive halving: try every route briefly, and spend most on those that lead."""

from collections.abc import Callable, Sequence
from functools import partial

from lhdcore._core.job import Job, Solution, best_of, best_of_tasks, solve_each
from lhdcore._search.maximin.routes import can_refine, refine

Route = Callable[[Job], Solution]

# Shares of the whole budget. The final gets what is left.
HEAT_SHARES = (0.14, 0.16)
REFINING_SHARE = 0.1
REFINING_HEATS = (0.5, 1.0)
# If leading routes can break the rule, a final of two long runs might leave nothing that keeps it.
TRIES_AFTER_A_MISFIT = 8
# Down to this length, more and shorter tasks end as well as two long ones.
LEAST_TICKS_PER_CELL = 1.2e5


def trial_ticks(job: Job, entrants: int) -> float:
    """What each route gets in the first round."""
    return job.work * HEAT_SHARES[0] / entrants


def race(job: Job, routes: Sequence[Route]) -> Solution:
    """The routes come in the order of their promise, which also settles ties."""
    job = job.widened(LEAST_TICKS_PER_CELL * job.n * job.k)
    seen: list[Solution] = []
    left, tries = 1.0, job.width
    for stage, share in enumerate(HEAT_SHARES):
        if len(routes) <= 2:
            break
        copies = max(job.width // len(routes), 1)
        trials = solve_each(job.branch(stage, share / left), [*routes] * copies)
        results = [
            best_of(trials[first :: len(routes)]) for first in range(min(len(routes), len(trials)))
        ]
        left -= share
        if stage and any(trial.excess_variance for trial in trials):
            tries = max(tries, TRIES_AFTER_A_MISFIT)
        seen.append(best_of(results))
        if job.reached(seen[-1]) or not job.budget.spend():
            return best_of(seen)
        order = sorted(range(len(results)), key=lambda index: results[index].merit, reverse=True)
        kept = 2 if stage or len(routes) <= 4 else 4
        routes = [routes[index] for index in order[:kept]]
    finalists = [routes[index % len(routes)] for index in range(max(tries, len(routes)))]
    refines = can_refine(job, job.work * REFINING_SHARE / left / job.width)
    seen.append(best_of_tasks(job.branch(2, 1 - refines * REFINING_SHARE / left), finalists))
    best = best_of(seen)
    if not refines or job.reached(best) or not job.budget.spend():
        return best
    heats = [REFINING_HEATS[index % 2] for index in range(job.width)]
    finishes = [partial(refine, levels=best.levels, heat=heat) for heat in heats]
    return best_of([best, best_of_tasks(job.branch(3), finishes)])
