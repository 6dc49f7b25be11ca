"""Runs in each pair of factors."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lhdcore._core import checks
from lhdcore._core.types import Floats, Levels
from lhdcore._scores import cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_IN_A_GRID, MOST_NAMED, WORST_PAIRS, LONGEST_LABEL, MOST_COLOURS = 8, 60, 6, 22, 10


class Series:
    """One factor's values as positions on an axis: the runs', and those of points of a region."""

    def __init__(self, name: object, values: Any, region: Any = (), may_lack: bool = False) -> None:
        self.name = _short(name)
        self.choices: list[str] = []
        array = np.concatenate([values, region]) if len(region) else np.asarray(values)
        if array.dtype.kind not in "iuf" and not all(isinstance(value, Real) for value in array):
            texts, array = np.unique([str(value) for value in array], return_inverse=True)
            self.choices = [_short(text) for text in texts]
        both = (
            array.astype(np.float64)
            if may_lack
            else checks.matrix(f"column {name!r}", array[:, None])[:, 0]
        )
        self.positions, self.region = both[: len(values)], both[len(values) :]

    def label(self, axes: Axes, side: str, shown: bool = True) -> None:
        axis = axes.xaxis if side == "x" else axes.yaxis
        present = self.positions[~np.isnan(self.positions)]
        low, middle, high = np.quantile(present if len(present) else 0, [0, 0.5, 1])
        if low > 0 and high > 30 * low and middle < low + 0.15 * (high - low):
            axes.set(**{f"{side}scale": "log"})
            axes.minorticks_off()
        elif self.choices:
            axis.set_ticks(range(len(self.choices)), self.choices, parse_math=False)
        else:
            axis.set_major_locator(MaxNLocator(3, integer=not (present % 1).any()))
        axis.set_tick_params(labelsize=8, label1On=shown)
        axis.set_label_text(self.name if shown else "", parse_math=False)


def _short(text: object) -> str:
    """A control character would make an SVG file invalid, so it is spelt out."""
    shown = "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in str(text))
    return shown if len(shown) <= LONGEST_LABEL else f"{shown[: LONGEST_LABEL - 3]}..."


def levels_of(columns: list[Series]) -> Levels:
    points = np.nan_to_num(np.column_stack([column.positions for column in columns]))
    checks.check_size(*points.shape)
    return cells.to_levels(points)


def _scatter(axes: Axes, across: Series, up: Series, groups: Series | None) -> None:
    size = min(max(600 / len(up.positions), 0.5), 22)
    if len(up.region):
        axes.scatter(across.region, up.region, 14, "0.88", linewidths=0, rasterized=True)
    colours: dict[str, Any] = {"color": "C0"}
    if groups is not None:
        codes = np.unique(groups.positions, return_inverse=True)[1]
        colours = {"c": codes, "cmap": "tab10", "vmin": -0.5, "vmax": MOST_COLOURS - 0.5}
    axes.scatter(across.positions, up.positions, size, linewidths=0, rasterized=size < 1, **colours)


def _grid(columns: list[Series], groups: Series | None) -> Figure:
    side = len(columns) - 1
    figure = Figure(figsize=(max(1.6 * side + 1, 5),) * 2, layout="constrained")
    grid = figure.add_gridspec(side, side)
    for row in range(side):
        for place in range(row + 1):
            axes = figure.add_subplot(grid[row, place])
            _scatter(axes, columns[place], columns[row + 1], groups)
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


def _overview(columns: list[Series], groups: Series | None) -> Figure:
    """A map of all pairs, beside the few that are least even."""
    k = len(columns)
    uneven = _unevenness(levels_of(columns))
    figure = Figure(figsize=(14, 8), layout="constrained")
    halves = figure.add_gridspec(1, 2, width_ratios=[5, 3])
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    axes = left.add_subplot(title="Unevenness of each pair of factors (random is about 1)")
    image = axes.imshow(np.where(np.tri(k, k, -1), uneven, np.nan), vmin=0, cmap="viridis")
    left.colorbar(image, ax=axes, shrink=0.7)
    named = range(0, k, math.ceil(k / MOST_NAMED))
    names = [columns[j].name for j in named]
    axes.set_xticks(named, names, rotation=90, fontsize=7, parse_math=False)
    axes.set_yticks(named, names, fontsize=7, parse_math=False)
    right.suptitle("The least even pairs")
    rows, places = np.tril_indices(k, -1)
    worst = np.argsort(-uneven[rows, places], kind="stable")[:WORST_PAIRS]
    for number, pair in enumerate(worst, 1):
        axes = right.add_subplot(WORST_PAIRS // 2, 2, number)
        _scatter(axes, columns[places[pair]], columns[rows[pair]], groups)
        columns[places[pair]].label(axes, "x")
        columns[rows[pair]].label(axes, "y")
    return figure


def figure_of(columns: list[Series], groups: Series | None) -> Figure:
    """`groups` colours the runs, if it has few values."""
    if len(columns) == 1:
        columns = [Series("run", np.arange(len(columns[0].positions)) + 1), *columns]
    if groups is not None and len(np.unique(groups.positions)) > MOST_COLOURS:
        groups = None
    figure = (_grid if len(columns) <= MOST_IN_A_GRID else _overview)(columns, groups)
    if groups is not None:
        handles = figure.axes[-1].collections[-1].legend_elements(num=None)[0]  # type: ignore[attr-defined]
        names = [
            groups.choices[int(v)] if groups.choices else f"{v:g}"
            for v in np.unique(groups.positions)
        ]
        legend = figure.legend(
            handles, names, title=groups.name, loc="outside right upper", fontsize=8
        )
        for text in [*legend.get_texts(), legend.get_title()]:
            text.set_parse_math(False)
    return figure
