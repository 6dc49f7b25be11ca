"""How often each combination of categories is run, when not all of them can be."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.types import Floats, Integers
from lhdcore._kernels import Budget

# Each factor's own counts outrank those within a block, which outrank those of pairs.
OWN_WEIGHT, BLOCK_WEIGHT = 1000, 30
RUNS_REDRAWN, ROUNDS_PER_RUN, MOST_ROUNDS = 4, 15, 1500
PICK_TICKS, TICKS_PER_COUNT = 12_000, 4


class Menu(NamedTuple):
    """`values` is [combination][factor], and `room` says how often each can be run. `shares` has
    each factor's share for each of its values, and `old` is the old runs' values."""

    values: Integers
    room: Integers
    shares: list[Floats]
    old: Integers


def _counters(values: Integers, shares: list[Floats]) -> tuple[Integers, Floats]:
    """The counts that each row adds to, and their weights. As in chi-squared, the sum of weighted
    squares is least where the counts follow the shares."""
    parts = [(own, OWN_WEIGHT / share) for own, share in zip(values.T, shares, strict=True)]
    for c, d in combinations(range(len(shares)), 2):
        pair = values[:, c] * len(shares[d]) + values[:, d]
        parts.append((pair, 1 / np.outer(shares[c], shares[d]).ravel()))
    starts = np.cumsum([0, *(len(weights) for _, weights in parts)])
    counters = np.column_stack([own for own, _ in parts]) + starts[:-1]
    # Whole numbers sum alike in any order.
    return counters, np.concatenate([weights for _, weights in parts]).clip(max=1e9).round()


def planned(
    menu: Menu, n: int, blocks: Blocks | None, rng: np.random.Generator, budget: Budget
) -> Integers:
    """A combination for each run: chosen greedily, and then a few at a time chosen again."""
    counters, weights = _counters(np.vstack([menu.values, menu.old]), menu.shares)
    counters, of_old = np.split(counters, [len(menu.values)])
    own, own_weights = counters[:, : len(menu.shares)], weights * BLOCK_WEIGHT / OWN_WEIGHT
    block_of = blocks.of_run if blocks else np.zeros(n, np.int32)
    counts = np.bincount(of_old.ravel(), minlength=len(weights))
    in_blocks = np.zeros((block_of[-1] + 1, own.max() + 1))
    room, chosen = menu.room.copy(), np.zeros(n, np.int64)

    def rises(run: int, rows: slice | int) -> Floats:
        whole, own_counts = counters[rows], in_blocks[block_of[run]][own[rows]]
        rise = (weights[whole] * (2 * counts[whole] + 1)).sum(axis=-1)
        in_block = (own_weights[own[rows]].round() * (2 * own_counts + 1)).sum(axis=-1)
        return np.asarray(rise + in_block * (blocks is not None), np.float64)

    def enter(run: int, combination: int, times: int) -> None:
        counts[counters[combination]] += times
        in_blocks[block_of[run], own[combination]] += times
        room[combination] -= times
        chosen[run] = combination

    def fill(run: int) -> float:
        costs = np.where(room > 0, rises(run, slice(None)), np.inf)
        best = int((costs + rng.random(len(costs)) / 2).argmin())
        enter(run, best, 1)
        budget.spend(3 * PICK_TICKS + TICKS_PER_COUNT * counters.size)
        return float(costs[best])

    def empty(run: int) -> float:
        enter(run, chosen[run], -1)
        return float(rises(run, chosen[run]))

    for run in range(n):
        fill(run)
    is_greedy_best = len(menu.shares) == 1 and blocks is None
    for turn in range(0 if is_greedy_best else min(ROUNDS_PER_RUN * n, MOST_ROUNDS)):
        if not (budget.spend() or (turn < n and budget.seconds_left and not budget.stopped)):
            break
        runs = rng.permutation(n)[:RUNS_REDRAWN].tolist()
        before = chosen[runs]
        if sum(map(empty, runs)) < sum(map(fill, runs)):
            for run, combination in zip(runs, before, strict=True):
                enter(run, chosen[run], -1)
                enter(run, combination, 1)
    return chosen
