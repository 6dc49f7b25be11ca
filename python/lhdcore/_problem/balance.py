"""Decides how often each combination of categories is run, when only some are allowed.

It aims to give each value of each factor its share of the runs; then to do so within each block;
and then to give each pair of values its share. The cost is a chi-squared of all those counts.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.types import Floats, Integers
from lhdcore._kernels import Budget

# A factor of more values than this is not balanced as a category.
MAX_CATEGORIES = 100
# If there are more combinations than this, callers pass a random selection of them.
MAX_COMBINATIONS = 2000
# The weight in the cost of a value's count. The count of a pair of values has the weight 1.
VALUE_WEIGHT = 1000
# The weight of a value's count within one block.
BLOCK_WEIGHT = 30
# After the greedy pass, each round takes this many runs out and gives them combinations again.
RUNS_PER_ROUND = 4
# The number of rounds grows with the runs, up to a limit.
ROUNDS_PER_RUN = 15
MAX_ROUNDS = 1500
# The cost of one choice, and of each count that it looks at.
TICKS_PER_CHOICE = 36_000
TICKS_PER_COUNT = 4


class Combinations(NamedTuple):
    """The allowed combinations of some factors' values, which are given by their indices."""

    # [combination][factor]
    values: Integers
    # How many new runs each combination can take.
    capacities: Integers
    # For each factor, the share of the runs that each of its values should get.
    shares: list[Floats]
    # [run][factor], for the existing runs.
    existing: Integers


def _make_counters(values: Integers, shares: list[Floats]) -> tuple[Integers, Floats]:
    """Give each value, and each pair of values, the index of a counter.

    It returns the counters that each row of `values` adds to, with those of single values first,
    and each counter's weight. The weighted sum of squared counts is least at the wanted shares.
    """
    counters = list(values.T)
    weights = [VALUE_WEIGHT / share for share in shares]
    for i, j in combinations(range(len(shares)), 2):
        counters.append(values[:, i] * len(shares[j]) + values[:, j])
        weights.append(1 / np.outer(shares[i], shares[j]).ravel())
    starts = np.cumsum([0, *map(len, weights[:-1])])
    # Whole weights give the same sum in any order, and so on any CPU.
    return np.column_stack(counters) + starts, np.concatenate(weights).clip(max=1e9).round()


def allocate_combinations(
    allowed: Combinations, n: int, blocks: Blocks | None, rng: np.random.Generator, budget: Budget
) -> Integers:
    """Give each of n new runs a row of `allowed.values`, and return the rows' indices.

    The runs choose greedily, and then a few at a time choose again, unless that raises the cost.
    """
    counters, weights = _make_counters(
        np.vstack([allowed.values, allowed.existing]), allowed.shares
    )
    counters, existing_counters = np.split(counters, [len(allowed.values)])
    counts = np.bincount(existing_counters.ravel(), minlength=len(weights))
    value_counters = counters[:, : len(allowed.shares)]
    block_weights = (weights * BLOCK_WEIGHT / VALUE_WEIGHT).round()
    block_of = blocks.of_run if blocks else np.zeros(n, np.int32)
    block_counts = np.zeros((block_of[-1] + 1, value_counters.max() + 1))
    capacities = allowed.capacities.copy()
    chosen = np.zeros(n, np.int64)

    def costs_of_adding(run: int, candidates: slice | int) -> Floats:
        # One more run raises the square of a count c by 2 c + 1.
        touched = counters[candidates]
        costs = (weights[touched] * (2 * counts[touched] + 1)).sum(axis=-1)
        if blocks:
            touched = value_counters[candidates]
            in_block = block_counts[block_of[run]][touched]
            costs += (block_weights[touched] * (2 * in_block + 1)).sum(axis=-1)
        return np.asarray(costs)

    def update_counts(run: int, combination: int, change: int) -> None:
        """Record that a run takes a combination (change=1) or gives it up (change=-1)."""
        counts[counters[combination]] += change
        block_counts[block_of[run], value_counters[combination]] += change
        capacities[combination] -= change
        chosen[run] = combination

    def choose(run: int) -> float:
        """Give a run the cheapest combination, and return its cost."""
        costs = np.where(capacities > 0, costs_of_adding(run, slice(None)), np.inf)
        # Costs are whole numbers, so this noise only breaks ties.
        best = int((costs + rng.random(len(costs)) / 2).argmin())
        update_counts(run, best, 1)
        budget.spend(TICKS_PER_CHOICE + TICKS_PER_COUNT * counters.size)
        return float(costs[best])

    def release(run: int) -> float:
        """Take a run's combination away, and return the cost that this saves."""
        update_counts(run, chosen[run], -1)
        return float(costs_of_adding(run, chosen[run]))

    for run in range(n):
        choose(run)
    if len(allowed.shares) == 1 and blocks is None:
        # For one factor the greedy choice is the best.
        return chosen
    for rounds_done in range(min(ROUNDS_PER_RUN * n, MAX_ROUNDS)):
        # The first n rounds go on when the ticks are spent, but not when the time is up.
        if budget.exhausted and (rounds_done >= n or budget.expired):
            break
        runs = rng.permutation(n)[:RUNS_PER_ROUND].tolist()
        before = chosen[runs]
        saved = sum(map(release, runs))
        if sum(map(choose, runs)) > saved:
            for run, combination in zip(runs, before, strict=True):
                update_counts(run, chosen[run], -1)
                update_counts(run, combination, 1)
    return chosen
