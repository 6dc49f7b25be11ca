"""Morris and Mitchell (1995): annealing for each p of their list, and complete search."""

from functools import partial

from lhdcore._core import checks
from lhdcore._core.job import Job, Solution, run_in_parallel
from lhdcore._papers.morris_mitchell import complete, phi

COOLING = 0.9
# Middling p do best, and get further tasks.
FAVOURED = (5, 10, 10, 20, 20)
# About how many times I_max one run takes under their rule.
TEMPERATURES = 100
# Later runs skip the temperatures at which nearly every swap is accepted, and wait less at each.
FIRST_OVER_LATER, HASTE = 200, 3
# Before a complete search, a short one gives it a distance to beat.
START_SHARE, START_TICKS = 0.2, 4e7


def check(n: int, k: int, power: int) -> None:
    checks.check_runs("morris-mitchell", n, phi.MOST_PHI_RUNS)


def _ranked_best(job: Job, results: list[Solution]) -> Solution:
    distance = max(found.distance for found in results)
    tied = [found for found in results if found.distance == distance]
    if len(tied) == 1 or distance < 0:
        return tied[0]
    return max(tied, key=lambda found: phi.maximin_key(found.levels, job.power))


def _runs_for(job: Job, p: int) -> Solution:
    """Their run, again and again. If not one fits the budget, a run that cools to fit it."""
    patience = phi.usual_patience(job.n, job.k)
    fits = job.budget.work_left > TEMPERATURES * patience * (30 + 5 * job.n)
    temperature = phi.first_temperature(job.n, job.k, job.power, p)
    settings = phi.Settings(p, COOLING if fits else 0, patience, temperature)
    best, run = phi.anneal(job.branch(0), settings), 0
    again = phi.Settings(p, COOLING, patience // HASTE + 1, temperature / FIRST_OVER_LATER)
    while fits and not job.reached(best) and job.budget.spend():
        run += 1
        best = _ranked_best(job, [best, phi.anneal(job.branch(run), again)])
    return best


def _over_exponents(job: Job) -> Solution:
    tasks = [partial(_runs_for, p=p) for p in (*phi.EXPONENTS, *FAVOURED)]
    return _ranked_best(job, run_in_parallel(job, tasks, job.reached))


def solve(job: Job) -> Solution:
    if complete.in_reach(job):
        return complete.prove(
            job.branch(1), _over_exponents(job.branch(0, START_SHARE, START_TICKS)), ranks=True
        )
    return _over_exponents(job)
