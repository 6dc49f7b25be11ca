"""Zhang, Lin and Zheng: column expansions of a good lattice point set, and searches among them.

The additive column expansion (ACE, Section 2.2) sets the lattice modulo n beside itself at each
of its n shifts. The leave-one-out expansion (LACE, Section 3) does so modulo n + 1 and drops a
run, which suits even n. Algorithms 0 to 3 (Section 5) choose k columns of an expansion by
simulated annealing:

- Algorithm 0 exchanges one column at a time.
- Algorithm 1 first exchanges whole blocks, and then goes on as Algorithm 0. A block is the columns
  of all generators at one shift.
- Algorithm 2 does the same with only the lower half of the generators, the paper's D1. If k is more
  than those give, the design also has all columns of the upper half, D1'.
- Algorithm 3 is Algorithm 1 with separate blocks for D1 and D1'.

The paper's levels run 1..n, and ours 0..n-1.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, SupportsIndex

import numpy as np
from numpy.random import Generator

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.distance import all_pair_distances
from lhdcore._core.job import Job, Solution, best_of_tasks
from lhdcore._core.lattices import build_lattice, coprimes
from lhdcore._core.types import Integers, Levels
from lhdcore._papers import EXCHANGE_COOLING, exchange_temperature

# The annealing holds the distances of all pairs of runs.
MAX_RUNS = 4000
# With no count of steps, blocks get this share of the budget, and single columns the rest.
BLOCK_SHARE = 0.3


class Expansion(NamedTuple):
    """An ACE or a LACE. It can take gigabytes, so only the columns that are asked for are built.

    With g generators, column c of the expansion is generator c % g at the shift c // g.
    """

    # The number of shifts: n for an ACE, and n + 1 for a LACE.
    modulus: int
    # (g, n): each generator's column before it is shifted.
    bases: Levels

    @property
    def size(self) -> int:
        """The number of columns."""
        return self.modulus * len(self.bases)

    def levels(self, columns: Integers) -> Levels:
        """The (n, len(columns)) design of these columns."""
        return _kernels.expansion_columns(self.bases, columns, self.modulus)

    def blocks(self, shifts: Integers, generators: Integers | None = None) -> Integers:
        """The indices of the columns at these shifts, for all generators or for some, by index."""
        count = len(self.bases)
        if generators is None:
            generators = np.arange(count)
        return np.add.outer(shifts * count, generators).ravel()

    def halves(self) -> list["Expansion"]:
        """The expansions of the lower and the upper half of the generators: D1 and D1'."""
        return [Expansion(self.modulus, bases) for bases in np.split(self.bases, 2)]


def expand(n: int, modulus: int, generators: Integers) -> Expansion:
    """The expansion of some generators: an ACE if the modulus is n, and a LACE if it is n + 1."""
    # A shift of -1 takes the paper's levels to ours.
    lattice = build_lattice(modulus, generators, modulus - 1)
    return Expansion(modulus, np.ascontiguousarray(lattice[:n].T))


def whole_expansion(n: int, leave_one_out: bool | None = None) -> Expansion:
    """The expansion of all generators. By default it is the LACE for even n, and else the ACE."""
    if leave_one_out is None:
        leave_one_out = n % 2 == 0
    modulus = n + 1 if leave_one_out else n
    return expand(n, modulus, coprimes(modulus))


class Schedule(NamedTuple):
    """The parameters of the annealing."""

    # The paper's T. It is in units of efficiency: the distance over the average distance.
    temperature: float
    # The paper's r, by which T falls at each step. With no `steps`, this is its whole fall.
    cooling: float
    # The number of steps, in place of the paper's delta_1. None goes on until the budget ends.
    steps: int | None = None
    # The paper's kappa and delta_2. Exchanges of blocks end once the variance of the last `window`
    # efficiencies is under `min_variance`.
    window: int = 10
    min_variance: float = 0


class _Blocks(NamedTuple):
    """The blocks that a design takes from some generators, in Algorithms 1 to 3."""

    # The generators' indices.
    generators: Integers
    # All shifts. The first `n_taken` are the paper's set U, whose blocks the design takes whole.
    shifts: Integers
    n_taken: int
    # The paper's K: how many more columns are drawn at random from the other blocks.
    n_extra: int

    def draw_columns(self, expansion: Expansion, rng: Generator) -> Integers:
        """The columns of the taken blocks, and a fresh draw of the extra ones."""
        generators, shifts, n_taken, n_extra = self
        others = shifts[n_taken:]
        picks = rng.choice(len(others) * len(generators), n_extra, replace=False)
        block, index = np.divmod(picks, len(generators))
        extra = others[block] * len(expansion.bases) + generators[index]
        return np.append(expansion.blocks(shifts[:n_taken], generators), extra)

    def swap_shifts(self, first: SupportsIndex, second: SupportsIndex, n_taken: int) -> "_Blocks":
        """A copy with two shifts exchanged, of which the first `n_taken` are taken."""
        shifts = self.shifts.copy()
        shifts[first], shifts[second] = shifts[second], shifts[first]
        return self._replace(shifts=shifts, n_taken=n_taken)


def _draw_blocks(expansion: Expansion, k: int, in_halves: bool, rng: Generator) -> list[_Blocks]:
    """Lines 2 and 3 of Algorithms 1 to 3: random blocks that make up k columns.

    The list has one item, or with `in_halves` one for D1 and one for D1', which share k at random.
    """
    counts = [k]
    if in_halves:
        half = expansion.size // 2
        first = int(rng.integers(max(k - half, 0), min(k, half) + 1))
        counts = [first, k - first]
    groups = np.split(np.arange(len(expansion.bases)), len(counts))
    return [
        _Blocks(generators, rng.permutation(expansion.modulus), *divmod(count, len(generators)))
        for generators, count in zip(groups, counts, strict=True)
    ]


def _propose_blocks(blocks: list[_Blocks], modulus: int, rng: Generator) -> list[_Blocks]:
    """Line 6: exchange a taken block for another. Algorithm 3 may move one between the halves."""
    blocks = blocks.copy()
    index = rng.integers(len(blocks))
    chosen = blocks[index]
    other = blocks[index - 1]  # The same, except in Algorithm 3.
    if not chosen.n_taken:
        return blocks
    # A half with extra columns must keep a block to draw them from.
    other_has_room = other.n_taken + min(other.n_extra, 1) < modulus
    if other is not chosen and other_has_room and rng.integers(2):
        fewer = chosen.n_taken - 1
        blocks[index] = chosen.swap_shifts(rng.integers(chosen.n_taken), fewer, fewer)
        entering = rng.integers(other.n_taken, modulus)
        blocks[index - 1] = other.swap_shifts(entering, other.n_taken, other.n_taken + 1)
    elif chosen.n_taken < modulus:
        leaving = rng.integers(chosen.n_taken)
        entering = rng.integers(chosen.n_taken, modulus)
        blocks[index] = chosen.swap_shifts(leaving, entering, chosen.n_taken)
    return blocks


def run_algorithm(job: Job, expansion: Expansion, algorithm: int, schedule: Schedule) -> Solution:
    """Run one of Algorithms 0 to 3. Returns the best design seen, where the paper has the last."""
    # The levels of the columns that are not up for exchange.
    fixed = np.empty((job.n, 0), np.int32)
    if algorithm == 2:
        expansion, dual = expansion.halves()
        if job.k > dual.size:
            fixed = dual.levels(np.arange(dual.size))

    def design_of(columns: Integers) -> Levels:
        return np.hstack([fixed, expansion.levels(columns)])

    k = job.k - fixed.shape[1]
    rng = np.random.default_rng(job.seed)
    # Algorithm 0 starts from random columns, and the others from what their blocks reach.
    columns = rng.choice(expansion.size, k, replace=False)
    best = Solution(design_of(columns))
    if algorithm > 0:
        blocks = _draw_blocks(expansion, k, algorithm == 3, rng)
        best, columns, schedule = _anneal_blocks(job, expansion, blocks, design_of, schedule, rng)

    # Lines 2 to 11 of Algorithm 0, with which the others end.
    distances = all_pair_distances(design_of(columns), job.power, job.budget)
    if distances is None:
        return best
    n_shifts = expansion.modulus
    annealer = _kernels.ColumnAnnealer(
        expansion.bases, expansion.modulus, n_shifts, job.power, distances
    )
    temperature = schedule.temperature * bounds.average_bound(job.n, job.k, job.power)
    distance = annealer.run(
        columns, temperature, schedule.cooling, schedule.steps, job.seed, job.budget
    )
    return Solution(design_of(columns), distance) if distance > best.distance else best


def _anneal_blocks(
    job: Job,
    expansion: Expansion,
    blocks: list[_Blocks],
    design_of: Callable[[Integers], Levels],
    schedule: Schedule,
    rng: Generator,
) -> tuple[Solution, Integers, Schedule]:
    """Lines 3 to 16 of Algorithm 1.

    Returns the best design seen, the columns to go on from, and what is left of the schedule.
    """
    temperature, cooling, steps, window, min_variance = schedule
    budget = job.budget.part(BLOCK_SHARE) if steps is None else job.budget
    average = bounds.average_bound(job.n, job.k, job.power)

    def draw_columns(blocks: list[_Blocks]) -> Integers:
        return np.concatenate([group.draw_columns(expansion, rng) for group in blocks])

    def measure(columns: Integers, threshold: int) -> int:
        """The distance. If that is under `threshold`, so is the result, but it is not exact."""
        budget.spend(1e5 + 6 * job.n * job.k)
        return _kernels.least_distance(design_of(columns), job.power, threshold, budget)

    current = best = draw_columns(blocks)
    distance = best_distance = measure(current, 0)
    history = [distance]
    while not budget.report(best_distance) and steps != 0 and not budget.exhausted:
        if len(history) > window and np.var(history[-window:]) / average**2 < min_variance:
            break
        trial_blocks = _propose_blocks(blocks, expansion.modulus, rng)
        trial = draw_columns(trial_blocks)
        # Metropolis' rule, as the least distance that will be accepted.
        threshold = max(math.ceil(distance - temperature * average * rng.exponential()), 0)
        trial_distance = measure(trial, threshold)
        if trial_distance >= threshold:
            blocks = trial_blocks
            current = trial
            distance = trial_distance
        if distance > best_distance:
            best = current
            best_distance = distance
        history.append(distance)
        if steps is not None:
            steps -= 1
            temperature *= cooling
    # The paper goes on from the last design. Without its cooling, the best is the better start.
    start = best if steps is None else current
    return Solution(design_of(best), best_distance), start, Schedule(temperature, cooling, steps)


def check(n: int, k: int, power: int) -> None:
    checks.check_method_limit("expansion", n, MAX_RUNS)
    modulus = n if n % 2 else n + 1
    size = modulus * len(coprimes(modulus))
    if k > size:
        raise ValueError(
            f"method 'expansion' has {size} columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve(job: Job) -> Solution:
    """The method "expansion": the best of the four algorithms, each cooled over its budget."""
    # The paper's T = 1 accepts nearly any exchange, so it is scaled to what one exchange changes.
    average = bounds.average_bound(job.n, job.k, job.power)
    schedule = Schedule(exchange_temperature(job.n, job.power) / average, EXCHANGE_COOLING)
    run = partial(run_algorithm, expansion=whole_expansion(job.n), schedule=schedule)
    return best_of_tasks(job, [partial(run, algorithm=algorithm) for algorithm in (2, 1, 3, 0)])
