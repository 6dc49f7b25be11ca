"""Pictures of designs. Each function returns a Matplotlib figure, and none opens a window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lhdcore._api.inputs import Factors, given_runs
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

from lhdcore._pictures import contents
from lhdcore._pictures.projections import figure_of, levels_of

__all__ = ["distances", "projections", "trade_off"]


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
        The region to shade. A Sample knows its own.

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
        points = contents.to_draw(given_runs(points, factors), where)
    columns = contents.columns_of(points, with_region=True)
    return figure_of(columns, contents.groups_of(points, columns))


def distances(points: Any, *, metric: Metric | None = None) -> Figure:
    """Draw the spread of distances between runs, against the upper bound.

    Parameters
    ----------
    points : Design, Sample, array_like, dict or data frame
        The runs, one to a row. Data frames are read by their columns' names.
    metric : str or None
        By default a Design's own, and otherwise "l1".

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
    own = points.design if isinstance(points, Sample) else points
    design = own if isinstance(own, Design) and metric in (None, own.metric) else None
    name = design.metric if design else metric or "l1"
    levels = levels_of(contents.columns_of(points if design is None else design))
    n, k = levels.shape
    if n < 2:
        raise ValueError("a plot of distances needs at least two runs")
    power = checks.power_of(name)
    checks.check_metric(n, k, power, "ip" if power > 2 else "auto")
    bound = (design and design.upper_bound) or bounds.upper_bound(n, k, power)
    ends = [(int(block.min()), int(block.max())) for block in distance_blocks(levels, power)]
    least, most = min(low for low, _ in ends), max(high for _, high in ends)
    # Bins of an even width hold as many odd distances as even ones.
    width = 1 if most - least < 60 else 2 * ((most - least) // 120 + 1)
    count = (most - least) // width + 1
    blocks = distance_blocks(levels, power)
    counts = sum(np.bincount((block - least) // width, minlength=count) for block in blocks)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    label = f"{name} distance" + " (squared)" * (name == "l2")
    axes = figure.add_subplot(xlabel=label, ylabel="pairs of runs", title=f"{n} runs, {k} factors")
    axes.stairs(counts, least - 0.5 + width * np.arange(count + 1.0), fill=True, alpha=0.6)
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
