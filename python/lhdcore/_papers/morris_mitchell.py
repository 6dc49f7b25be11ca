"""Morris and Mitchell (1995): simulated annealing on phi_p, and complete search of tiny sizes.

They list a design's distinct distances d1 < d2 < ..., with J1, J2, ... pairs of runs at each. The
maximin design has the greatest d1, then the least J1, then the greatest d2, and so on (Section 3).
For a large p, phi_p = (sum of J_j d_j^-p)^(1/p) ranks designs in that order, but a small p is
easier to minimise. So they anneal for several p (Section 4), and keep the best design.
"""

import math
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.distance import distance_blocks, log_power_sum
from lhdcore._core.job import UNMEASURED, Job, Solution, run_in_parallel
from lhdcore._core.types import Integers, Levels

# With more runs, the hundredth power of a distance could overflow.
MAX_RUNS = 1000
# The values of p that the paper tries.
EXPONENTS = (1, 2, 5, 10, 20, 50, 100)
# Middling values of p do best, so these are tried again, from other random starts.
FAVOURED_EXPONENTS = (5, 10, 10, 20, 20)
# The paper's FAC_t, by which the temperature falls. They used both 0.9 and 0.95.
COOLING = 0.9
# About how often the temperature falls before an annealing ends by the paper's rule.
TYPICAL_COOLING_STEPS = 100
# The share of the budget for the annealing that gives a complete search a distance to beat.
START_SHARE = 0.2
# The most ticks for that annealing.
MAX_START_TICKS = 4e7
# The most runs or factors that a complete search takes.
MAX_COMPLETE_SIDE = 40
# A method turns to complete search by itself if there are at most this many designs.
MAX_COMPLETE_DESIGNS = 1e10


def distance_list(levels: Levels, power: int) -> tuple[Integers, Integers]:
    """The distinct distances d1 < d2 < ..., and their counts J1, J2, ..."""
    distances, counts = np.empty((2, 0), np.int64)
    for block in distance_blocks(levels, power):
        new_distances, new_counts = np.unique(block, return_counts=True)
        distances, indices = np.unique(np.append(distances, new_distances), return_inverse=True)
        counts = np.bincount(indices, np.append(counts, new_counts)).astype(np.int64)
    return distances, counts


def maximin_key(levels: Levels, power: int) -> tuple[int, ...]:
    """(d1, -J1, d2, -J2, ...), which is greater for the better design."""
    distances, counts = distance_list(levels, power)
    return tuple(np.column_stack([distances, -counts]).ravel().tolist())


def first_temperature(n: int, k: int, power: int, p: int) -> float:
    """The paper's initial temperature t0, in units of phi_p on the unit cube.

    Take distances spread evenly from 50% to 150% of the average. At t0, the least possible fall
    in the smallest of them is accepted with probability 0.99.
    """
    pairs = math.comb(n, 2)
    distances = bounds.total_distance(n, k, power) / pairs * np.linspace(0.5, 1.5, pairs)
    before = math.exp(log_power_sum(distances, p / power) / p)
    distances[0] = max(distances[0] - 1, distances[0] / 2)
    after = math.exp(log_power_sum(distances, p / power) / p)
    return (n - 1) * (after - before) / -math.log(0.99)


def default_patience(n: int, k: int) -> int:
    """The paper's I_max: ten times the number of possible swaps."""
    return 10 * k * math.comb(n, 2)


def anneal(job: Job, p: int, temperature: float, cooling: float | None, patience: int) -> Solution:
    """One annealing as in Figure 1, from a random design.

    The temperature falls by `cooling` whenever `patience` swaps bring no new best design. With
    no `cooling`, it falls steadily over the budget instead.
    """
    n = job.n
    start = job.random_levels()
    if not job.budget.spend(n * n * (job.k + 20)) or job.budget.work_left < n * n * job.k:
        return Solution(start)
    # The kernel's phi_p has distances in levels, divided by k n, in place of the unit cube's.
    temperature = temperature * (job.k * n) ** (1 / job.power) / (n - 1)
    annealer = _kernels.PhiAnnealer(start, job.power, p)
    columns = np.ascontiguousarray(start.T)
    seed = _kernels.mix(job.seed, 0)
    distance = annealer.run(columns, temperature, cooling, patience, seed, job.budget)
    return Solution(np.ascontiguousarray(columns.T), distance)


def _best_in_full_order(solutions: list[Solution], power: int) -> Solution:
    """The best by `maximin_key`, which is costly and so is used only to break ties in d1."""
    distance = max(solution.distance for solution in solutions)
    tied = [solution for solution in solutions if solution.distance == distance]
    if len(tied) == 1 or distance == UNMEASURED:
        return tied[0]
    return max(tied, key=lambda solution: maximin_key(solution.levels, power))


def _anneal_repeatedly(p: int, job: Job) -> Solution:
    """Repeat the paper's annealing until the budget ends. If not even one fits, cool faster."""
    patience = default_patience(job.n, job.k)
    temperature = first_temperature(job.n, job.k, job.power, p)
    swap_ticks = 30 + 5 * job.n
    if job.budget.work_left <= TYPICAL_COOLING_STEPS * patience * swap_ticks:
        return anneal(job.branch(0), p, temperature, None, patience)
    best = anneal(job.branch(0), p, temperature, COOLING, patience)
    restarts = 0
    while not job.reached(best) and not job.budget.exhausted:
        restarts += 1
        latest = anneal(job.branch(restarts), p, temperature, COOLING, patience)
        best = _best_in_full_order([best, latest], job.power)
    return best


def _anneal_for_each_exponent(job: Job) -> Solution:
    tasks = [partial(_anneal_repeatedly, p) for p in EXPONENTS + FAVOURED_EXPONENTS]
    return _best_in_full_order(run_in_parallel(job, tasks, job.reached), job.power)


def can_search_completely(job: Job) -> bool:
    """Whether the designs are few: about (n! / 2)^(k - 1) / (k - 1)!, up to their symmetries."""
    log_count = (job.k - 1) * (math.lgamma(job.n + 1) - math.log(2)) - math.lgamma(job.k)
    return job.k <= MAX_COMPLETE_SIDE and log_count <= math.log(MAX_COMPLETE_DESIGNS)


def prove(job: Job, best: Solution, break_ties: bool = False) -> Solution:
    """Beat a design or prove it best, by a complete search. One that is cut short proves nothing.

    With `break_ties`, designs with the same d1 are ranked by `maximin_key`.
    """
    if job.reached(best) and not break_ties:
        return best
    target = best.distance if break_ties else best.distance + 1
    search = _kernels.CompleteSearch(job.n, job.k, job.power)
    levels, finished = search.run(target, break_ties, job.budget)
    if levels is not None:
        best = job.measure(levels)
    return best._replace(proved_bound=best.distance) if finished else best


def check(n: int, k: int, power: int) -> None:
    checks.check_method_limit("morris-mitchell", n, MAX_RUNS)


def solve(job: Job) -> Solution:
    """The method "morris-mitchell"."""
    if not can_search_completely(job):
        return _anneal_for_each_exponent(job)
    # Branched first, so that the complete search has the whole budget whatever the annealing uses.
    search_job = job.branch(1)
    start = _anneal_for_each_exponent(job.branch(0, START_SHARE, MAX_START_TICKS))
    return prove(search_job, start, break_ties=True)
