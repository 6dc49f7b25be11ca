"""The symmetries that a design can be given. lhdcore/table.h defines them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

# Each worker holds a table of distances, so this bounds the memory of a search.
MOST_TABLE_CELLS = 16e6
MOST_RUNS = 32_000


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
    def fits(self) -> bool:
        return self.n <= MOST_RUNS and self.n * (self.n // self.order) <= MOST_TABLE_CELLS

    @property
    def setup_ticks(self) -> float:
        return 1e4 + self.n * self.k * (20 + 0.1 * self.n / self.order)

    def sweeps(self, ticks: float) -> float:
        """How many swaps for each free level the ticks pay for."""
        price = 40 + self.n / 4 + 40 * (self.order > 1)
        return max(ticks - self.setup_ticks, 1) / (price * self.n * self.bases)
