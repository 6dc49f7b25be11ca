"""Pictures of designs. Each function returns a Matplotlib figure, and none opens a window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lhdcore._api.inputs import Factors, gather_runs
from lhdcore._api.sample_class import Sample
from lhdcore._core import bounds, checks
from lhdcore._core.design import Design
from lhdcore._core.distance import distance_blocks
from lhdcore._core.types import Metric, Where
from lhdcore._papers.van_dam.quasi import QuasiDesign

try:
    from matplotlib.figure import Figure
except ImportError:
    raise ImportError("plots need an extra: pip install 'lhdcore[plot]'") from None

from lhdcore._drawing import draw_projections, levels_of
from lhdcore._pictures import contents

__all__ = ["distances", "projections", "trade_off"]

# The size of the histogram and of the trade-off curve.
CHART_INCHES = 7, 4.2
# The histogram of distances has at most this many bins.
MAX_BINS = 60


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
        points = contents.to_draw(gather_runs(points, factors), where)
    columns = contents.columns_of(points, with_region=True)
    return draw_projections(columns, contents.groups_of(points, columns))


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
    levels = levels_of(contents.columns_of(points))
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
