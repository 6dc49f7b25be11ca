"""Pictures of designs. Each function returns a Matplotlib figure, and none opens a window."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcore._core import bounds, checks, limits
from lhdcore._core.checks import Floats, Levels
from lhdcore._core.design import Design
from lhdcore._core.distance import distance_blocks
from lhdcore._papers.van_dam.quasi import QuasiDesign
from lhdcore._scores import cells
from lhdcore._space.sample import Sample

try:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError:
    raise ImportError("plots need an extra: pip install 'lhdcore[plot]'") from None

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["distances", "projections", "trade_off"]

_MOST_IN_A_GRID = 8
_MOST_NAMED = 60
_WORST_PAIRS = 6
_LONGEST_LABEL = 22


class _Column:
    """One factor's values as positions on an axis."""

    def __init__(self, name: object, values: Any) -> None:
        self.name = _short(name)
        self.choices: list[str] = []
        array = np.asarray(values)
        if array.dtype.kind not in "iuf" and not all(isinstance(value, Real) for value in array):
            texts, array = np.unique([str(value) for value in array], return_inverse=True)
            self.choices = [_short(text) for text in texts]
        self.positions = checks.matrix(f"column {name!r}", array[:, None])[:, 0]

    def label(self, axes: Axes, side: str, shown: bool = True) -> None:
        axis = axes.xaxis if side == "x" else axes.yaxis
        low, middle, high = np.quantile(self.positions, [0, 0.5, 1])
        if low > 0 and high > 30 * low and middle < low + 0.15 * (high - low):
            axes.set(**{f"{side}scale": "log"})
            axes.minorticks_off()
        elif self.choices:
            axis.set_ticks(range(len(self.choices)), self.choices, parse_math=False)
        else:
            axis.set_major_locator(MaxNLocator(3, integer=not (self.positions % 1).any()))
        axis.set_tick_params(labelsize=8, label1On=shown)
        axis.set_label_text(self.name if shown else "", parse_math=False)


def _short(text: object) -> str:
    return (
        str(text) if len(str(text)) <= _LONGEST_LABEL else f"{str(text)[: _LONGEST_LABEL - 3]}..."
    )


def _columns(points: Any) -> list[_Column]:
    given: Any = points.columns if isinstance(points, Sample) else points
    if hasattr(given, "keys"):
        return [_Column(name, given[name]) for name in given]
    return [
        _Column(f"x{j + 1}", values) for j, values in enumerate(checks.matrix("points", given).T)
    ]


def _levels(columns: list[_Column]) -> Levels:
    points = np.column_stack([column.positions for column in columns])
    limits.check_size(*points.shape)
    levels = cells.as_levels(points)
    return cells.ranks(points) if levels is None else levels


def _scatter(axes: Axes, across: _Column, up: _Column) -> None:
    size = min(max(600 / len(up.positions), 0.5), 22)
    axes.scatter(across.positions, up.positions, size, linewidths=0, rasterized=size < 1)


def _grid(columns: list[_Column]) -> Figure:
    side = len(columns) - 1
    figure = Figure(figsize=(max(1.6 * side + 1, 5),) * 2, layout="constrained")
    grid = figure.add_gridspec(side, side)
    for row in range(side):
        for place in range(row + 1):
            axes = figure.add_subplot(grid[row, place])
            _scatter(axes, columns[place], columns[row + 1])
            columns[place].label(axes, "x", row == side - 1)
            columns[row + 1].label(axes, "y", place == 0)
    return figure


def _unevenness(levels: Levels) -> Floats:
    """For each pair of factors, the chi-squared of its counts on a grid, per degree of freedom.

    Unlike correlation, this also sees crosses and curves. A random design gives about 1.
    """
    n, k = levels.shape
    side = min(max(round(math.sqrt(n / 4)), 2), 6)
    strips = [(levels * side // n == strip).astype(np.float32) for strip in range(side)]
    squares = np.zeros((k, k))
    for first in strips:
        for second in strips:
            expected = np.outer(first.sum(axis=0), second.sum(axis=0)) / n
            squares += (first.T @ second - expected) ** 2 / expected.clip(1e-9)
    return squares / (side - 1) ** 2


def _overview(columns: list[_Column]) -> Figure:
    """A map of all pairs, beside the few that are least even."""
    k = len(columns)
    uneven = _unevenness(_levels(columns))
    figure = Figure(figsize=(14, 8), layout="constrained")
    halves = figure.add_gridspec(1, 2, width_ratios=[5, 3])
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    axes = left.add_subplot(title="Unevenness of each pair of factors (random is about 1)")
    image = axes.imshow(np.where(np.tri(k, k, -1), uneven, np.nan), vmin=0, cmap="viridis")
    left.colorbar(image, ax=axes, shrink=0.7)
    named = range(0, k, math.ceil(k / _MOST_NAMED))
    names = [columns[j].name for j in named]
    axes.set_xticks(named, names, rotation=90, fontsize=7, parse_math=False)
    axes.set_yticks(named, names, fontsize=7, parse_math=False)
    right.suptitle("The least even pairs")
    rows, places = np.tril_indices(k, -1)
    worst = np.argsort(-uneven[rows, places], kind="stable")[:_WORST_PAIRS]
    for number, pair in enumerate(worst, 1):
        axes = right.add_subplot(_WORST_PAIRS // 2, 2, number)
        _scatter(axes, columns[places[pair]], columns[rows[pair]])
        columns[places[pair]].label(axes, "x")
        columns[rows[pair]].label(axes, "y")
    return figure


def projections(points: Any) -> Figure:
    """Each pair of factors. Past eight factors: a map of all pairs, and the six least even.

    `points` is a Design, a Sample, an array, or a dict or DataFrame of columns.
    """
    columns = _columns(points)
    if len(columns) == 1:
        columns = [_Column("run", np.arange(len(columns[0].positions)) + 1), *columns]
    return _grid(columns) if len(columns) <= _MOST_IN_A_GRID else _overview(columns)


def distances(points: Any, *, metric: str | None = None) -> Figure:
    """The spread of distances between runs, on levels or ranks, against the upper bound.

    The metric is by default a Design's own, and otherwise "l1".
    """
    own = points.design if isinstance(points, Sample) else points
    design = own if isinstance(own, Design) and metric in (None, own.metric) else None
    metric = design.metric if design else metric or "l1"
    levels = _levels(_columns(points if design is None else design))
    n, k = levels.shape
    if n < 2:
        raise ValueError("a plot of distances needs at least two runs")
    power = checks.power_of(metric)
    limits.check_metric(n, k, power, "ip" if power > 2 else "auto")
    bound = (design and design.upper_bound) or bounds.upper_bound(n, k, power)
    ends = [(int(block.min()), int(block.max())) for block in distance_blocks(levels, power)]
    least, most = min(low for low, _ in ends), max(high for _, high in ends)
    # Bins of an even width hold as many odd distances as even ones.
    width = 1 if most - least < 60 else 2 * ((most - least) // 120 + 1)
    count = (most - least) // width + 1
    blocks = distance_blocks(levels, power)
    counts = sum(np.bincount((block - least) // width, minlength=count) for block in blocks)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    name = f"{metric} distance" + " (squared)" * (metric == "l2")
    axes = figure.add_subplot(xlabel=name, ylabel="pairs of runs", title=f"{n} runs, {k} factors")
    axes.stairs(counts, least - 0.5 + width * np.arange(count + 1.0), fill=True, alpha=0.6)
    axes.axvline(least, color="C3", label=f"closest pair: {least:,}")
    axes.axvline(bound, color="black", linestyle="--", label=f"upper bound on it: {bound:,}")
    axes.legend()
    return figure


def trade_off(curve: Sequence[QuasiDesign]) -> Figure:
    """Distance against alpha, for the result of `lhdcore.planar.trade_off`."""
    if not curve or not all(isinstance(design, QuasiDesign) for design in curve):
        raise ValueError("curve must be a list of results of quasi_maximin")
    curve = sorted(curve, key=lambda design: design.alpha)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(
        xlabel="alpha, the least gap in each factor (1 is Latin)",
        ylabel=f"{curve[0].metric} distance" + " (squared)" * (curve[0].metric == "l2"),
        title=f"Quasi-Latin designs of {len(curve[0].points)} runs",
    )
    alphas, lengths = np.array([(design.alpha, design.distance) for design in curve]).T
    proved = np.array([design.optimal for design in curve])
    axes.plot(alphas, lengths, color="C0")
    for chosen, face, label in ((proved, "C0", "proved optimal"), (~proved, "white", "best found")):
        if chosen.any():
            axes.plot(alphas[chosen], lengths[chosen], "oC0", markerfacecolor=face, label=label)
    axes.legend()
    return figure
