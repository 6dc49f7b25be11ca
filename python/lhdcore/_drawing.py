"""Draw runs in each pair of factors, with Matplotlib. `plot` decides what there is to draw.

A few factors get a triangle of scatter plots. Many get a map of how uneven each pair is, beside
scatter plots of the worst pairs. Users' text is drawn with `parse_math=False`, since Matplotlib
would read dollar signs in it as mathematics.
"""

import math
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lhdcore._core import checks
from lhdcore._core.types import Floats, Levels
from lhdcore._scores.scaling import to_levels

# With more factors than this, the map replaces the triangle.
MAX_FACTORS_IN_A_TRIANGLE = 8
# The map names at most this many factors on each axis.
MAX_NAMES = 60
# The scatter plots beside the map, in two columns.
WORST_PAIRS = 6
# Longer names and categories are shortened to this many characters.
MAX_LABEL_LENGTH = 22
# The size of the palette. Runs in more groups than this are not coloured.
MAX_COLOURS = 10


def _shorten(text: object) -> str:
    """Make a label. A control character would make an SVG file invalid, so it is spelt out."""
    label = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))
    return label if len(label) <= MAX_LABEL_LENGTH else f"{label[: MAX_LABEL_LENGTH - 3]}..."


class Series:
    """One factor as numbers on an axis: `runs` for the runs, and `region` for the shading.

    Values that are not all numbers become indices into `categories`. NaN is refused, unless
    `allow_missing` says that it marks runs to leave out.
    """

    def __init__(
        self, name: object, values: Any, region: Any = (), allow_missing: bool = False
    ) -> None:
        self.name = _shorten(name)
        self.categories: list[str] = []
        both = np.concatenate([values, region]) if len(region) else np.asarray(values)
        if both.dtype.kind not in "iuf" and not all(isinstance(value, Real) for value in both):
            texts, both = np.unique([str(value) for value in both], return_inverse=True)
            self.categories = [_shorten(text) for text in texts]
        if not allow_missing:
            checks.matrix(f"column {name!r}", both[:, None])
        self.runs, self.region = np.split(both.astype(float), [len(values)])

    def label(self, axis: Axis) -> None:
        """Give an axis this factor's name, and a scale and ticks that suit its values."""
        present = self.runs[~np.isnan(self.runs)]
        low, median, high = np.quantile(present if len(present) else 0, [0, 0.5, 1])
        # Positive values of many magnitudes, crowded at the low end, are likely on a log scale.
        if low > 0 and high > 30 * low and median < low + 0.15 * (high - low):
            set_scale = axis.axes.set_xscale if axis is axis.axes.xaxis else axis.axes.set_yscale
            set_scale("log")
            axis.axes.minorticks_off()
        elif self.categories:
            axis.set_ticks(range(len(self.categories)), self.categories, parse_math=False)
        else:
            axis.set_major_locator(MaxNLocator(3, integer=not np.any(present % 1)))
        axis.set_tick_params(labelsize=8)
        axis.set_label_text(self.name, parse_math=False)


def levels_of(columns: list[Series]) -> Levels:
    """The runs' levels or ranks, (n, k). A missing value counts as 0."""
    points = np.nan_to_num(np.column_stack([column.runs for column in columns]))
    checks.check_size(*points.shape)
    return to_levels(points)


def _draw_pair(axes: Axes, x: Series, y: Series, colours: dict[str, Any]) -> None:
    """Draw one scatter plot, over any shading. `colours` are keywords for `Axes.scatter`."""
    if len(y.region):
        axes.scatter(x.region, y.region, s=14, c="0.88", linewidths=0, rasterized=True)
    size = np.clip(600 / len(y.runs), 0.5, 22)
    axes.scatter(x.runs, y.runs, size, linewidths=0, rasterized=size < 1, **colours)
    x.label(axes.xaxis)
    y.label(axes.yaxis)


def _draw_triangle(columns: list[Series], colours: dict[str, Any]) -> Figure:
    side = len(columns) - 1
    inches = max(1.6 * side + 1, 5)
    figure = Figure(figsize=(inches, inches), layout="constrained")
    grid = figure.add_gridspec(side, side)
    for i, y in enumerate(columns[1:]):
        for j in range(i + 1):
            axes = figure.add_subplot(grid[i, j])
            _draw_pair(axes, columns[j], y, colours)
            axes.label_outer()
    return figure


def _unevenness(levels: Levels) -> Floats:
    """For each pair of factors, (k, k), the chi-squared of its counts on a grid.

    Unlike correlation, this also sees crosses and curves. It is divided by the degrees of freedom,
    so a random design gives about 1.
    """
    n, k = levels.shape
    # About four runs to a cell of the grid.
    side = min(max(round(math.sqrt(n / 4)), 2), 6)
    in_strips = [(levels * side // n == strip).astype(np.float32) for strip in range(side)]
    chi_squared = np.zeros((k, k))
    for first in in_strips:
        for second in in_strips:
            expected = np.outer(first.sum(axis=0), second.sum(axis=0)) / n
            chi_squared += (first.T @ second - expected) ** 2 / expected.clip(1e-9)
    return chi_squared / (side - 1) ** 2


def _draw_map(columns: list[Series], colours: dict[str, Any]) -> Figure:
    k = len(columns)
    unevenness = _unevenness(levels_of(columns))
    figure = Figure(figsize=(14, 8), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[5, 3])[0]

    axes = left.add_subplot(title="Unevenness of each pair of factors (random is about 1)")
    image = axes.imshow(np.where(np.tri(k, k, -1), unevenness, np.nan), vmin=0, cmap="viridis")
    left.colorbar(image, ax=axes, shrink=0.7)
    ticks = range(0, k, math.ceil(k / MAX_NAMES))
    names = [columns[j].name for j in ticks]
    axes.set_xticks(ticks, names, rotation=90, fontsize=7, parse_math=False)
    axes.set_yticks(ticks, names, fontsize=7, parse_math=False)

    right.suptitle("The least even pairs")
    ys, xs = np.tril_indices(k, -1)
    worst = np.argsort(-unevenness[ys, xs], kind="stable")[:WORST_PAIRS]
    for number, pair in enumerate(worst, 1):
        axes = right.add_subplot(WORST_PAIRS // 2, 2, number)
        _draw_pair(axes, columns[xs[pair]], columns[ys[pair]], colours)
    return figure


def draw_projections(columns: list[Series], groups: Series | None) -> Figure:
    """Draw the runs in each pair of columns. `groups` colours them, if it has few values."""
    if len(columns) == 1:
        columns = [Series("run", np.arange(len(columns[0].runs)) + 1), *columns]
    draw = _draw_triangle if len(columns) <= MAX_FACTORS_IN_A_TRIANGLE else _draw_map
    if groups is None or len(np.unique(groups.runs)) > MAX_COLOURS:
        return draw(columns, {"color": "C0"})
    values, codes = np.unique(groups.runs, return_inverse=True)
    figure = draw(columns, {"c": codes, "cmap": "tab10", "vmin": -0.5, "vmax": MAX_COLOURS - 0.5})
    last_scatter = figure.axes[-1].collections[-1]
    handles, _ = last_scatter.legend_elements(num=None)  # type: ignore[attr-defined]
    names = [groups.categories[int(v)] if groups.categories else f"{v:g}" for v in values]
    legend = figure.legend(handles, names, title=groups.name, loc="outside right upper", fontsize=8)
    for text in [*legend.get_texts(), legend.get_title()]:
        text.set_parse_math(False)
    return figure
