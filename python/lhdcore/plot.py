"""Pictures of designs. Each function returns a Matplotlib figure, and none opens a window."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcore._api.inputs import Factors, SuppliedRuns, assume_unit_cube, gather_runs
from lhdcore._api.sample_class import Sample, make_sample
from lhdcore._core import bounds, checks
from lhdcore._core.design import Design
from lhdcore._core.distance import distance_blocks
from lhdcore._core.types import Metric, Values, Where
from lhdcore._papers.van_dam.quasi import QuasiDesign
from lhdcore._space.building import varying_factors
from lhdcore._space.origin import Origin, known_factors, members_of
from lhdcore._space.sampling import reference_points
from lhdcore._space.space import Space
from lhdcore._space.supplied_runs import as_columns, locate_runs, values_of

try:
    from matplotlib.figure import Figure
except ImportError:
    raise ImportError("plots need an extra: pip install 'lhdcore[plot]'") from None

from lhdcore._drawing import Series, draw_projections, levels_of

__all__ = ["distances", "projections", "trade_off"]

# The size of the histogram and of the trade-off curve.
CHART_INCHES = 7, 4.2
# The histogram of distances has at most this many bins.
MAX_BINS = 60
# A region is shaded by drawing this many of its points.
SHADING_POINTS = 6000


def _as_sample(source: SuppliedRuns, where: Any) -> Sample:
    """Give runs the factors and the region to draw them in. With no factors, each is 0 to 1."""
    table = source.table
    factors = source.factors
    if not factors:
        table, factors = assume_unit_cube(table)
    columns = values_of(locate_runs(table, factors, keep_outside=True))
    origin = Origin(**members_of(source.origin) | {"where": source.where(where)})
    return make_sample(columns, None, factors, origin)


def _columns_to_draw(points: Any, shade_region: bool = False) -> list[Series]:
    """A `Series` for each column of runs in any form. A Sample's fixed factors are left out."""
    factors = known_factors(points) if isinstance(points, Sample) else None
    table = points.columns if isinstance(points, Sample) else as_columns(points)
    if not isinstance(table, Mapping):
        array = checks.matrix("points", table)
        return [Series(f"x{j}", values) for j, values in enumerate(array.T, 1)]
    if not factors:
        return [Series(name, table[name]) for name in table]

    region: Mapping[str, Values] = {}
    if shade_region and points.where:
        space = Space(factors, points.where)
        region = space.decode(reference_points(space, SHADING_POINTS))
    columns = []
    for name, factor in varying_factors(factors).items():
        values = table[name]
        shading = region.get(name, np.empty(0))
        # A conditional number is left out of the picture where it is absent.
        allow_missing = factor.can_be_absent and factor.is_ordered
        if allow_missing:
            values = np.where(factor.is_otherwise(values), np.nan, values)
            shading = np.where(factor.is_otherwise(shading), np.nan, shading)
        columns.append(Series(name, values, shading, allow_missing))
    return columns


def _distance_label(metric: str) -> str:
    return "l2 distance (squared)" if metric == "l2" else f"{metric} distance"


def projections(points: Any, *, factors: Factors | None = None, where: Where = None) -> Figure:
    """Draw the runs in each pair of factors.

    Past eight factors it draws a map of all pairs, and the six least even. Colours show slices or
    stages, or else the first factor of text.

    Parameters
    ----------
    points : Design, Sample, array_like, dict or data frame
        The runs, one to a row. Data frames are read by their columns' names.
    factors : dict, path or None
        As in `sample`. They name the columns to use, and give their scales.
    where : str, callable, list of these, or None
        The region to shade. A Sample knows its region.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> import lhdcore
    >>> from lhdcore import plot
    >>> len(plot.projections(lhdcore.maximin(8, 3, effort=0.01)).axes)
    3
    """
    if factors is not None or where is not None:
        points = _as_sample(gather_runs(points, factors), where)
    columns = _columns_to_draw(points, shade_region=True)
    if isinstance(points, Sample) and points.blocks is not None:
        return draw_projections(columns, Series(points._block_name, points.blocks))
    first_categorical = next((column for column in columns if column.categories), None)
    return draw_projections(columns, first_categorical)


def distances(points: Any, *, metric: Metric | None = None) -> Figure:
    """Draw the spread of distances between runs, against the upper bound.

    Parameters
    ----------
    points : Design, Sample, array_like, dict or data frame
        The runs, one to a row. Data frames are read by their columns' names.
    metric : str or None
        By default a Design's metric, and otherwise "l1".

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> import lhdcore
    >>> from lhdcore import plot
    >>> plot.distances(lhdcore.maximin(8, 2)).axes[0].get_xlabel()
    'l1 distance'
    """
    design = points.design if isinstance(points, Sample) else points
    proved_bound = None
    if isinstance(design, Design) and metric in (None, design.metric):
        points = design
        name = design.metric
        proved_bound = design.upper_bound
    else:
        name = metric or "l1"
    levels = levels_of(_columns_to_draw(points))
    n, k = levels.shape
    if n < 2:
        raise ValueError("a plot of distances needs at least two runs")
    power = checks.power_of(name)
    checks.check_metric(n, k, power, "ip" if power > 2 else "auto")
    bound = proved_bound or bounds.upper_bound(n, k, power)

    # All the distances may not fit in memory, so one pass finds their range, and another counts.
    ranges = [(block.min(), block.max()) for block in distance_blocks(levels, power)]
    least = int(np.min(ranges))
    span = int(np.max(ranges)) - least
    # Bins of an even width hold as many odd distances as even ones.
    width = 1 if span < MAX_BINS else 2 * (span // (2 * MAX_BINS) + 1)
    bins = span // width + 1
    counts = sum(
        np.bincount((block - least) // width, minlength=bins)
        for block in distance_blocks(levels, power)
    )

    figure = Figure(figsize=CHART_INCHES, layout="constrained")
    axes = figure.add_subplot(
        xlabel=_distance_label(name), ylabel="pairs of runs", title=f"{n} runs, {k} factors"
    )
    axes.stairs(counts, least - 0.5 + width * np.arange(bins + 1.0), fill=True, alpha=0.6)
    axes.axvline(least, color="C3", label=f"closest pair: {least:,}")
    axes.axvline(bound, color="black", linestyle="--", label=f"upper bound on it: {bound:,}")
    axes.legend()
    return figure


def trade_off(curve: Sequence[QuasiDesign]) -> Figure:
    """Draw distance against the least gap in each factor.

    Parameters
    ----------
    curve : sequence of QuasiDesign
        As `lhdcore.planar.trade_off` returns it.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> import lhdcore
    >>> from lhdcore import plot
    >>> len(plot.trade_off(lhdcore.planar.trade_off(4, alphas=[0, 1], rng=0)).axes)
    1
    """
    if not curve or not all(isinstance(design, QuasiDesign) for design in curve):
        raise ValueError("curve must be a list of results of quasi_maximin")
    curve = sorted(curve, key=lambda design: design.alpha)
    figure = Figure(figsize=CHART_INCHES, layout="constrained")
    axes = figure.add_subplot(
        xlabel="alpha, the least gap in each factor (1 is Latin)",
        ylabel=_distance_label(curve[0].metric),
        title=f"Quasi-Latin designs of {len(curve[0].points)} runs",
    )
    alphas, separations = np.array([(design.alpha, design.distance) for design in curve]).T
    proved = np.array([design.optimal for design in curve])
    axes.plot(alphas, separations, color="C0")
    markers = [(proved, "C0", "proved optimal"), (~proved, "white", "best found")]
    for chosen, face, label in markers:
        if chosen.any():
            axes.plot(alphas[chosen], separations[chosen], "oC0", markerfacecolor=face, label=label)
    axes.legend()
    return figure
