"""The commands that look at runs: score and plot."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click
import numpy as np

from lhdcore._cli import common
from lhdcore._core import atomic, checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lhdcore._api.sample_class import Sample
    from lhdcore._core.types import Metric


PICTURE_ENDINGS = (".png", ".svg", ".pdf")


@click.command()
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print the criteria as one JSON object.")
@common.factors_option
@common.where_option
@common.columns_option
@common.encoding_option
def score(
    file: str,
    as_json: bool,
    factors: str | None,
    where: tuple[str, ...],
    columns: list[str],
    encoding: str | None,
) -> None:
    """Report on the design in FILE, from any tool: its spread, and what can be fitted to it."""
    from lhdcore._api.score import score_checked
    from lhdcore._cli import report
    from lhdcore._cli.inputs import read_inputs
    from lhdcore._core.messages import note

    source = read_inputs(file, factors, columns, encoding).given
    with checks.prefix_errors(file):
        result = score_checked(source.table, source.factors, source.where(where or None))
    names = list(source.table)
    common.emit(report.as_json(result) if as_json else report.as_text(result, names), None)
    for words in result.warnings if as_json else ():
        note(words)


def _runs_to_draw(
    file: str, factors: str | None, columns: list[str], encoding: str | None, where: tuple[str, ...]
) -> Sample:
    from lhdcore._cli.inputs import read_inputs
    from lhdcore.plot import _as_sample

    runs, source = read_inputs(file, factors, columns, encoding)
    for name in runs.selection.other_columns.keys() & {"slice", "stage"}:
        blocks = np.array(list(runs.selection.every_column[name]))
        source = source._replace(origin=replace(source.origin, blocks=blocks, _block_name=name))
    return _as_sample(source, where or None)


def _curve(runs: int, metric: Metric, seed: int | None, time_limit: float) -> Figure:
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
@common.where_option
@common.columns_option
@common.encoding_option
def plot(
    file: str | None,
    output: str,
    distances: bool,
    trade_off: int | None,
    metric: Metric,
    rng: int | None,
    time_limit: float,
    factors: str | None,
    where: tuple[str, ...],
    columns: list[str],
    encoding: str | None,
) -> None:
    """Draw each pair of factors of the design in FILE, with any region, categories and slices."""
    from lhdcore import plot as pictures

    ending = common.checked_ending(output, PICTURE_ENDINGS, file, factors)
    if (file is None) == (trade_off is None) or output == "-":
        raise ValueError("give either FILE or --trade-off N, and a file to write to")
    if file is None:
        figure = _curve(trade_off or 0, metric, rng, time_limit)
    else:
        runs = _runs_to_draw(file, factors, columns, encoding, where)
        figure = (
            pictures.distances(runs, metric=metric) if distances else pictures.projections(runs)
        )
    with atomic.replacing(output) as stream:
        figure.savefig(stream, format=ending[1:], dpi=130)
