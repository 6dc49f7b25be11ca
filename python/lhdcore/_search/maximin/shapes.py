"""The symmetries that a design can be given, and which are worth a try. See table.h."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from lhdcore._core.checks import MAX_RUNS

# Each worker holds a table of distances, so this bounds the memory of a search.
MOST_TABLE_CELLS = 16e6
MOST_ENLARGED_CELLS = 8e6
# How far a shape may outgrow the size wanted, as factors of it.
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 1.7, 1.1, 1.1

# The annealer's costs, in ticks.
OPENING_TICKS, TICKS_PER_LEVEL, TICKS_PER_TERM = 1e4, 10, 0.1
# For each swap: ticks, and runs to a further tick.
PLAIN_SWAP, SYMMETRIC_SWAP = (16, 7), (48, 4.4)

# Losses, as shares of the distance. They were fitted to trials.
CUT_RUN_DENSITY, CUT_RUN_FLOOR, CUT_RUN_DISORDER = 1.2, 0.01, 0.6
CUT_FACTOR = {1: 0.2, 2: 0.3}
UNCONVERGED_BY_ROOT, UNCONVERGED_BY_SWEEP, UNCONVERGED_BY_ORDER = 0.7, 0.02, 0.012
FOLD_GAIN, FOLD_COST_WIDE, FOLD_COST_TALL = 0.02, 0.4, 1.5
CENTRED_FACTORS, MOST_CENTRED = 100, 0.3
NARROWED_BY_SYMMETRY, NARROWED_BY_TWO_FIXED = 0.3, 1.1
SAME_KIND = 0.008


class Shape(NamedTuple):
    """Rows in blocks of `order`. A mirrored base column stands for order / 2 columns."""

    n: int
    k: int
    order: int = 1
    mirrored: int = 0

    @property
    def bases(self) -> int:
        return (self.k + self.mirrored * self.order // 2) // self.order

    @property
    def folded(self) -> bool:
        """Whether every run has its opposite in the design."""
        return self.mirrored == self.bases

    @property
    def fits(self) -> bool:
        return self.n <= MAX_RUNS and self.n * (self.n // self.order) <= MOST_TABLE_CELLS

    @property
    def setup_ticks(self) -> float:
        return OPENING_TICKS + self.n * self.k * (
            TICKS_PER_LEVEL + TICKS_PER_TERM * self.n / self.order
        )

    @property
    def sweep_ticks(self) -> float:
        """What it costs to price one swap for each free level."""
        ticks, runs_per_tick = SYMMETRIC_SWAP if self.order > 1 else PLAIN_SWAP
        return (ticks + self.n / runs_per_tick) * self.n * self.bases

    def sweeps(self, ticks: float) -> float:
        return max(ticks - self.setup_ticks, 1) / self.sweep_ticks

    def ticks_for(self, sweeps: float) -> float:
        return self.setup_ticks + sweeps * self.sweep_ticks


Admits = Callable[[Shape], bool]


def any_shape(shape: Shape) -> bool:
    return True


def _with_order(n: int, k: int, order: int) -> Iterator[Shape]:
    """The least shapes of this order that hold an n x k design."""
    rows = n if order <= n and n % order <= 1 else -(-n // order) * order
    yield Shape(rows, -(-k // order) * order, order)
    if order <= n and n % order == 2:
        yield Shape(n, -(-k // order) * order, order)
    if order % 2 == 0:
        halves = -(-2 * k // order)
        for mirrored in sorted({halves % 2, halves} - {0}):
            for size in sorted({rows, -(-n // order) * order}):
                yield Shape(size, halves * order // 2, order, mirrored)


def cutting_loss(shape: Shape, n: int, k: int, power: int) -> float:
    """Cut runs cost density, which matters with few factors. A cut factor disturbs all pairs."""
    runs = (shape.n - n) / n * (CUT_RUN_DENSITY / k + CUT_RUN_FLOOR)
    runs += CUT_RUN_DISORDER * math.sqrt(shape.n - n) / n
    return runs + CUT_FACTOR[power] * math.sqrt((shape.k - k) / k)


def expected_loss(shape: Shape, n: int, k: int, power: int, ticks: float) -> float:
    """A rough rank of shapes, fitted to trials. A race settles the close calls.

    Symmetry leaves fewer levels free, so a search converges sooner.
    """
    sweeps = shape.sweeps(ticks)
    unconverged = UNCONVERGED_BY_ROOT / math.sqrt(sweeps) + UNCONVERGED_BY_SWEEP / sweeps
    unconverged += UNCONVERGED_BY_ORDER / math.sqrt(shape.order)
    # Opposite runs take about 1 / n of all distance, but the rest are then easier to even out.
    fold_cost = FOLD_COST_WIDE if 2 * k >= n else FOLD_COST_TALL
    gain = power * ((FOLD_GAIN if k < n - 1 else 0) - fold_cost / n)
    # Mirrored factors put a left-over run at their centre, where it is near to all the others.
    centred = shape.n % shape.order * shape.mirrored / shape.bases
    centred *= min(k / CENTRED_FACTORS, MOST_CENTRED)
    # With few runs, a symmetry and its fixed runs leave few good designs to choose from.
    narrowed = NARROWED_BY_SYMMETRY * (shape.order > 1)
    narrowed = (narrowed + NARROWED_BY_TWO_FIXED * (shape.n % shape.order == 2)) / n
    return unconverged + narrowed + cutting_loss(shape, n, k, power) + centred - shape.folded * gain


def promising_shapes(
    n: int, k: int, power: int, ticks: float, count: int, admits: Admits = any_shape
) -> list[Shape]:
    """The shapes that are likely to give the best n x k design in runs of so many ticks."""
    most_rows, most_columns = MOST_ROWS * n + 2, MOST_COLUMNS * k + 1
    orders = range(2, int(min(most_rows, 2 * most_columns)) + 1)
    shapes = [Shape(n, k)] + [
        shape
        for order in orders
        if -k % (order // math.gcd(order, 2)) <= most_columns - k
        for shape in _with_order(n, k, order)
        if shape.n <= most_rows and shape.k <= most_columns
    ]
    affordable = [
        shape
        for shape in shapes
        if shape.fits
        and shape.n * shape.k <= max(MOST_CELLS * n * k, MOST_ENLARGED_CELLS)
        and admits(shape)
    ]
    losses = {shape: expected_loss(shape, n, k, power, ticks) for shape in affordable}
    # Shapes of one kind tend to win or lose together, so each after the first counts for less.
    for folded in (False, True):
        kind = sorted((shape for shape in losses if shape.folded == folded), key=losses.__getitem__)
        for rank, shape in enumerate(kind):
            losses[shape] += SAME_KIND * rank
    return sorted(losses, key=losses.__getitem__)[:count]
