"""The cyclic symmetries that a design can be given, and a rough model of which are worth a try.

A symmetry leaves fewer levels free, so annealing converges sooner. Where no good one divides the
size, a slightly larger symmetric design is annealed and then trimmed. `table.h` describes how the
annealer holds a symmetric design, with a block of rows for each orbit.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from lhdcore._core.checks import MAX_RUNS

MAX_TABLE_CELLS = 16e6  # Each thread holds a table of distances, so this bounds the memory.

# How much larger a shape may be than the size that is wanted, as ratios.
MAX_RUNS_RATIO = 1.7  # Runs are cheap to trim, above all when there are many factors.
MAX_FACTORS_RATIO = 1.1  # Factors are costly to trim.
MAX_SIZE_RATIO = 1.1  # The limit for n * k.
ALWAYS_ALLOWED_SIZE = 8e6  # Up to this n * k, MAX_SIZE_RATIO does not apply.

# The annealer's costs, in ticks.
CALL_TICKS = 1e4  # To start.
TICKS_PER_CELL = 10  # To load each level.
TICKS_PER_TERM = 0.1  # To add one factor's term to one distance in the table.
# Trying a swap costs SWAP_TICKS + n / RUNS_PER_TICK, with or without a symmetry.
PLAIN_SWAP_TICKS = 16
PLAIN_RUNS_PER_TICK = 7
SYMMETRIC_SWAP_TICKS = 48
SYMMETRIC_RUNS_PER_TICK = 4.4

# The coefficients of `_expected_loss`, fitted to trials. Each comment names the cause of the loss.
ROOT_SWEEPS_LOSS = 0.7  # Stopping early.
SWEEPS_LOSS = 0.02  # Stopping very early.
ORDER_LOSS = 0.012  # Local optima, which a higher order makes fewer.
SYMMETRY_LOSS = 0.3  # Having any symmetry.
TWO_FIXED_RUNS_LOSS = 1.1  # Having two runs outside the orbits.
DENSITY_LOSS = 1.2  # Packing more runs than are wanted into few factors.
TRIMMED_RUN_LOSS = 0.01  # Packing more runs than are wanted, with any number of factors.
RENUMBERING_LOSS = 0.6  # Closing the gaps that trimmed runs leave in the levels.
TRIMMED_FACTOR_LOSS = {1: 0.2, 2: 0.3}  # Trimming factors. The keys are the metric's power.
FACTORS_PER_CENTRE_LOSS = 100  # Having a run at the centre, which loses k / this.
MAX_CENTRE_LOSS = 0.3  # The most that a run at the centre loses.
WIDE_FOLDOVER_LOSS = 0.4  # Being a foldover, if k >= n / 2.
TALL_FOLDOVER_LOSS = 1.5  # Being a foldover, if k < n / 2.
FOLDOVER_GAIN = 0.02  # What a foldover gains back, if k < n - 1.


class Shape(NamedTuple):
    """The size of a design, with a cyclic symmetry. An order of 1 means no symmetry.

    The runs come in orbits of `order`. The symmetry rotates the runs of each orbit, and leaves
    fixed the one or two runs that may be left over. The search chooses only the base columns, and
    the rotations of each are factors. With six runs and an order of 3, one base column gives these
    three factors. Each is written sideways, with a bar between its two orbits:

        0 4 3 | 5 1 2        4 3 0 | 1 2 5        3 0 4 | 2 5 1

    `mirrored` counts the base columns in which rotating by half an orbit turns each level x into
    n - 1 - x. Such a column gives only order / 2 factors, since the rest would be mirror images.
    """

    n: int
    k: int
    order: int = 1
    mirrored: int = 0

    @property
    def base_columns(self) -> int:
        return (self.k + self.mirrored * self.order // 2) // self.order

    @property
    def fits_in_memory(self) -> bool:
        return self.n <= MAX_RUNS and self.n * (self.n // self.order) <= MAX_TABLE_CELLS

    @property
    def setup_ticks(self) -> float:
        """What it costs to fill the table of distances."""
        per_cell = TICKS_PER_CELL + TICKS_PER_TERM * self.n / self.order
        return CALL_TICKS + self.n * self.k * per_cell

    @property
    def sweep_ticks(self) -> float:
        """What a sweep costs, which is to try one swap for each free level."""
        if self.order == 1:
            per_swap = PLAIN_SWAP_TICKS + self.n / PLAIN_RUNS_PER_TICK
        else:
            per_swap = SYMMETRIC_SWAP_TICKS + self.n / SYMMETRIC_RUNS_PER_TICK
        return per_swap * self.n * self.base_columns

    def sweeps(self, ticks: float) -> float:
        """How many sweeps a search makes in `ticks`."""
        return max(ticks - self.setup_ticks, 1) / self.sweep_ticks

    def ticks_for(self, sweeps: float) -> float:
        """What a search of this many sweeps costs."""
        return self.setup_ticks + sweeps * self.sweep_ticks


# Says whether a search may use a shape. `fitting` rules out those too symmetric for a regression.
ShapeFilter = Callable[[Shape], bool]


def any_shape(shape: Shape) -> bool:
    return True


def _smallest_shapes(n: int, k: int, order: int) -> Iterator[Shape]:
    """The smallest shapes of this order that contain an n x k design."""
    fixed_runs = n % order if order <= n else None
    # Round n and k up to multiples of the order.
    rounded_n = n + -n % order
    rounded_k = k + -k % order
    runs = n if fixed_runs == 1 else rounded_n
    yield Shape(runs, rounded_k, order)
    if fixed_runs == 2:
        yield Shape(n, rounded_k, order)
    if order % 2 == 0:
        # Count the factors in groups of order / 2. A mirrored column gives one, and any other two.
        groups = math.ceil(2 * k / order)
        # Either one base column is mirrored, to make up an odd count, or all are.
        for mirrored in sorted({groups % 2, groups} - {0}):
            for size in sorted({runs, rounded_n}):
                yield Shape(size, groups * order // 2, order, mirrored)


def _expected_loss(shape: Shape, n: int, k: int, power: int, ticks: float) -> float:
    """Roughly what share of the best n x k distance is lost by annealing this shape."""
    sweeps = shape.sweeps(ticks)
    loss = ROOT_SWEEPS_LOSS / math.sqrt(sweeps) + SWEEPS_LOSS / sweeps
    loss += ORDER_LOSS / math.sqrt(shape.order)

    # With few runs, a symmetry and its fixed runs leave few good designs to choose from.
    fixed_runs = shape.n % shape.order
    if shape.order > 1:
        loss += SYMMETRY_LOSS / n
    if fixed_runs == 2:
        loss += TWO_FIXED_RUNS_LOSS / n

    # Trimmed runs cost density, which matters with few factors. A trimmed factor upsets all pairs.
    extra_runs = shape.n - n
    loss += extra_runs / n * (DENSITY_LOSS / k + TRIMMED_RUN_LOSS)
    loss += RENUMBERING_LOSS * math.sqrt(extra_runs) / n
    loss += TRIMMED_FACTOR_LOSS[power] * math.sqrt((shape.k - k) / k)

    # Mirrored factors put a fixed run at their centre, where it is near to all the others.
    mirrored_share = shape.mirrored / shape.base_columns
    loss += fixed_runs * mirrored_share * min(k / FACTORS_PER_CENTRE_LOSS, MAX_CENTRE_LOSS)

    # In a foldover every run has its opposite. The sum of all distances is fixed, and those pairs
    # waste about 1 / n of it. But the other pairs are then easier to even out.
    if mirrored_share == 1:
        loss += power * (WIDE_FOLDOVER_LOSS if 2 * k >= n else TALL_FOLDOVER_LOSS) / n
        if k < n - 1:
            loss -= power * FOLDOVER_GAIN
    return loss


def promising_shapes(n: int, k: int, power: int, ticks: float, allows: ShapeFilter) -> list[Shape]:
    """The usable shapes for an n x k design, best first for a search that spends `ticks`."""
    max_runs = MAX_RUNS_RATIO * n + 2
    max_factors = MAX_FACTORS_RATIO * k + 1
    max_size = max(MAX_SIZE_RATIO * n * k, ALWAYS_ALLOWED_SIZE)
    shapes = [Shape(n, k)]
    for order in range(2, int(min(max_runs, 2 * max_factors)) + 1):
        # A shape's k is a multiple of the order, or of half an even order. Most orders would need
        # too many extra factors, and skipping them here saves time.
        if k + -k % (order // math.gcd(order, 2)) <= max_factors:
            shapes += _smallest_shapes(n, k, order)
    usable = [
        shape
        for shape in shapes
        if shape.n <= max_runs
        and shape.k <= max_factors
        and shape.n * shape.k <= max_size
        and shape.fits_in_memory
        and allows(shape)
    ]
    return sorted(usable, key=lambda shape: _expected_loss(shape, n, k, power, ticks))
