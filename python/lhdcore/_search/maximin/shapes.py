"""The cyclic symmetries that a design can be given, and a rough model of which are worth a try.

A symmetry leaves fewer levels free, so annealing converges sooner. Where no good one divides the
size, a slightly larger symmetric design is annealed and then trimmed. `table.h` describes how the
annealer holds a symmetric design.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from lhdcore._core.checks import MAX_RUNS

MAX_TABLE_CELLS = 16e6  # Each thread holds a table of distances, so this bounds the memory.

# How far a shape may outgrow the size that is wanted.
MAX_RUNS_RATIO = 1.7  # Runs are cheap to trim, above all when there are many factors.
MAX_FACTORS_RATIO = 1.1  # Factors are costly to trim.
MAX_CELLS_RATIO = 1.1  # This limits n k,
MIN_LIMITED_CELLS = 8e6  # but only past so many cells.

# The annealer's costs, in ticks.
CALL_TICKS = 1e4  # To start.
TICKS_PER_LEVEL = 10  # To load each level.
TICKS_PER_TERM = 0.1  # To add one factor's term to one distance in the table.
PLAIN_SWAP_TICKS = 16  # To try a swap with no symmetry,
PLAIN_RUNS_PER_TICK = 7  # plus a tick for so many runs.
SYMMETRIC_SWAP_TICKS = 48  # To try a swap under a symmetry,
SYMMETRIC_RUNS_PER_TICK = 4.4  # plus a tick for so many runs.

# The coefficients of `_expected_loss`, which were fitted to trials.
ROOT_SWEEPS_LOSS = 0.7  # From stopping early, over the root of the sweeps.
SWEEPS_LOSS = 0.02  # From stopping very early, over the sweeps.
ORDER_LOSS = 0.012  # From local optima, over the root of the order.
SYMMETRY_LOSS = 0.3  # From any symmetry, over n.
TWO_FIXED_RUNS_LOSS = 1.1  # From two fixed runs, over n.
DENSITY_LOSS = 1.2  # From trimmed runs: times their share, over k.
TRIMMED_RUN_LOSS = 0.01  # From trimmed runs: times their share.
DISORDER_LOSS = 0.6  # From closing up the levels: times the root of the trimmed runs, over n.
TRIMMED_FACTOR_LOSS = {1: 0.2, 2: 0.3}  # Times the root of their share, for each power.
CENTRE_LOSS_FACTORS = 100  # From a run at the centre: k over this,
MAX_CENTRE_LOSS = 0.3  # and at most this.
FOLDOVER_GAIN = 0.02  # From a foldover, if k < n - 1.
WIDE_FOLDOVER_LOSS = 0.4  # From a foldover, over n, if k >= n / 2.
TALL_FOLDOVER_LOSS = 1.5  # The same with fewer factors.


class Shape(NamedTuple):
    """A size and a cyclic symmetry. An order of 1 means no symmetry.

    The runs come in blocks of `order`, and up to two runs that are left over stay fixed. Only base
    columns are free: each stands for its `order` rotations within the blocks. In `mirrored` of
    them, half a turn reflects the levels, so each of those stands for order / 2 factors.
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
        per_level = TICKS_PER_LEVEL + TICKS_PER_TERM * self.n / self.order
        return CALL_TICKS + self.n * self.k * per_level

    @property
    def sweep_ticks(self) -> float:
        """What a sweep costs, which is to try one swap for each free level."""
        if self.order == 1:
            per_swap = PLAIN_SWAP_TICKS + self.n / PLAIN_RUNS_PER_TICK
        else:
            per_swap = SYMMETRIC_SWAP_TICKS + self.n / SYMMETRIC_RUNS_PER_TICK
        return per_swap * self.n * self.base_columns

    def sweeps(self, ticks: float) -> float:
        """How many sweeps a run of so many ticks makes."""
        return max(ticks - self.setup_ticks, 1) / self.sweep_ticks

    def ticks_for(self, sweeps: float) -> float:
        """What a run of so many sweeps costs."""
        return self.setup_ticks + sweeps * self.sweep_ticks


# Says whether a search may use a shape.
ShapeFilter = Callable[[Shape], bool]


def any_shape(shape: Shape) -> bool:
    return True


def _smallest_shapes(n: int, k: int, order: int) -> Iterator[Shape]:
    """The smallest shapes of this order that contain an n x k design."""
    fixed_runs = n % order if order <= n else None
    whole_blocks = n + -n % order  # n, rounded up to a multiple of the order.
    whole_turns = k + -k % order
    runs = n if fixed_runs == 1 else whole_blocks
    yield Shape(runs, whole_turns, order)
    if fixed_runs == 2:
        yield Shape(n, whole_turns, order)
    if order % 2 == 0:
        half_turns = math.ceil(2 * k / order)
        # Either one base column is mirrored, to make up an odd count, or all are.
        for mirrored in sorted({half_turns % 2, half_turns} - {0}):
            for size in sorted({runs, whole_blocks}):
                yield Shape(size, half_turns * order // 2, order, mirrored)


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
    loss += DISORDER_LOSS * math.sqrt(extra_runs) / n
    loss += TRIMMED_FACTOR_LOSS[power] * math.sqrt((shape.k - k) / k)

    # Mirrored factors put a fixed run at their centre, where it is near to all the others.
    mirrored_share = shape.mirrored / shape.base_columns
    loss += fixed_runs * mirrored_share * min(k / CENTRE_LOSS_FACTORS, MAX_CENTRE_LOSS)

    # In a foldover every run has its opposite. Those pairs take about 1 / n of all distance, but
    # the other pairs are then easier to even out.
    if mirrored_share == 1:
        loss += power * (WIDE_FOLDOVER_LOSS if 2 * k >= n else TALL_FOLDOVER_LOSS) / n
        if k < n - 1:
            loss -= power * FOLDOVER_GAIN
    return loss


def promising_shapes(n: int, k: int, power: int, ticks: float, allows: ShapeFilter) -> list[Shape]:
    """The usable shapes for an n x k design, best first for annealing runs of so many ticks."""
    max_runs = MAX_RUNS_RATIO * n + 2
    max_factors = MAX_FACTORS_RATIO * k + 1
    max_cells = max(MAX_CELLS_RATIO * n * k, MIN_LIMITED_CELLS)
    shapes = [Shape(n, k)]
    for order in range(2, int(min(max_runs, 2 * max_factors)) + 1):
        # Factors come in whole turns, or in half turns if the order is even. Most orders would
        # need too many more, and skipping them here saves time.
        if k + -k % (order // math.gcd(order, 2)) <= max_factors:
            shapes += _smallest_shapes(n, k, order)
    usable = [
        shape
        for shape in shapes
        if shape.n <= max_runs
        and shape.k <= max_factors
        and shape.n * shape.k <= max_cells
        and shape.fits_in_memory
        and allows(shape)
    ]
    return sorted(usable, key=lambda shape: _expected_loss(shape, n, k, power, ticks))
