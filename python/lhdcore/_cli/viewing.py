"""The commands that look at runs: score and plot."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import click
import numpy as np

from lhdcore._cli import common
from lhdcore._core import atomic, checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lhdcore._scores.score import Score

PICTURE_ENDINGS = (".png", ".svg", ".pdf")


def _distance_text(values: Mapping[str, float | None], metric: str) -> str:
    distance, index, bound = (
        values.get(f"{key}{metric}") for key in ("", "index_", "upper_bound_")
    )
    text = f"{distance}" + (f", between {index} pair{'s' * (index != 1)}" if index else "")
    if bound and distance is not None:
        text += f"; upper bound {bound}, {1 - distance / bound:.1%} short of it"
    return text


def _report(result: Score) -> str:
    values = result.as_dict()
    lines = [
        ("size", f"{result.n} runs, {result.k} factors"),
        ("Latin", "yes" if result.is_latin else "no: the points do not fall one to a cell"),
        ("scored on", "ranks" if result.used_ranks else "the levels as they are"),
    ]
    for metric, name in (("l1", "l1"), ("l2", "l2 (squared)"), ("linf", "linf")):
        if values[metric] is not None:
            lines.append((name, _distance_text(values, metric)))
    for name, value in values.items():
        if isinstance(value, float) and name != "p" and not name.endswith("_bound"):
            bound = values.get(f"{name}_bound")
            lines.append((name, f"{value:.6g}" + (f"; lower bound {bound:.6g}" if bound else "")))
    return "".join(f"{name:<20}{text}\n" for name, text in lines)


@click.command()
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print the criteria as one JSON object.")
@common.factors_option
@common.columns_option
@common.encoding_option
def score(
    file: str, as_json: bool, factors: str | None, columns: list[str], encoding: str | None
) -> None:
    """Report on the design in FILE, from any tool, and how far it is from the bound."""
    from lhdcore._api.score import score as score_points
    from lhdcore._files.runs import read_runs

    named = common.factors_from(factors, encoding)
    runs = read_runs(file, named, columns, encoding).columns
    for name, factor in (named or {}).items():
        with checks.naming(f"{file}: factor {name!r}"):
            runs[name] = factor.to_unit(runs[name])
    result = score_points(np.column_stack(list(runs.values())))
    if not as_json:
        common.emit(_report(result), None)
        return
    # JSON has no infinity.
    values = {
        name: None if value == math.inf or value != value else value
        for name, value in result.as_dict().items()
    }
    common.emit(json.dumps(values, indent=1) + "\n", None)


def _curve(runs: int, metric: str, seed: int | None, time_limit: float) -> Figure:
    from lhdcore import planar, plot

    return plot.trade_off(planar.trade_off(runs, metric=metric, rng=seed, time_limit=time_limit))


@click.command()
@click.argument("file", required=False)
@click.option("-o", "--output", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@click.option("--distances", is_flag=True, help="Plot the spread of distances, not projections.")
@click.option("--trade-off", type=int, metavar="N", help="Plot the quasi-Latin curve of N runs.")
@common.metric_option
@common.seed_option
@click.option("--time-limit", default=20.0, show_default=True, help="Seconds for --trade-off.")
@common.factors_option
@common.columns_option
@common.encoding_option
def plot(
    file: str | None,
    output: str,
    distances: bool,
    trade_off: int | None,
    metric: str,
    rng: int | None,
    time_limit: float,
    factors: str | None,
    columns: list[str],
    encoding: str | None,
) -> None:
    """Draw each pair of factors of the design in FILE."""
    from lhdcore import plot as pictures
    from lhdcore._files.runs import read_runs

    ending = common.checked_ending(output, PICTURE_ENDINGS, file, factors)
    if (file is None) == (trade_off is None) or output == "-":
        raise ValueError("give either FILE or --trade-off N, and a file to write to")
    if file is None:
        figure = _curve(trade_off or 0, metric, rng, time_limit)
    else:
        runs = read_runs(file, common.factors_from(factors, encoding), columns, encoding).columns
        figure = (
            pictures.distances(runs, metric=metric) if distances else pictures.projections(runs)
        )
    with atomic.replacing(output) as stream:
        figure.savefig(stream, format=ending[1:], dpi=130)
