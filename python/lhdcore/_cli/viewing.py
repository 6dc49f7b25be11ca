"""The commands that look at runs: score and plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click
import numpy as np

from lhdcore._cli import common
from lhdcore._core import atomic, checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lhdcore._space.named import Factor
    from lhdcore._space.sample import Sample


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
    from lhdcore._core.notes import note
    from lhdcore._files.runs import read_runs

    named = common.factors_from(factors, encoding)
    runs = read_runs(file, named, columns, encoding).columns
    with checks.naming(file):
        result = score_checked(runs, named, where)
    common.emit(report.as_json(result) if as_json else report.as_text(result, list(runs)), None)
    for words in result.warnings if as_json else ():
        note(words)


def _runs_to_draw(
    file: str,
    named: dict[str, Factor] | None,
    columns: list[str],
    encoding: str | None,
    where: tuple[str, ...],
) -> Sample:
    from lhdcore._api.given_factors import in_unit_cube
    from lhdcore._files.runs import read_runs
    from lhdcore._pictures.contents import to_draw

    runs = read_runs(file, named, columns, encoding)
    others = runs.other_columns
    blocks = {name: np.array(list(others[name])) for name in others.keys() & {"slice", "stage"}}
    return to_draw(runs.columns, named or in_unit_cube(runs.columns)[1], {"where": where, **blocks})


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
@common.where_option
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
        runs = _runs_to_draw(file, common.factors_from(factors, encoding), columns, encoding, where)
        figure = (
            pictures.distances(runs, metric=metric) if distances else pictures.projections(runs)
        )
    with atomic.replacing(output) as stream:
        figure.savefig(stream, format=ending[1:], dpi=130)
