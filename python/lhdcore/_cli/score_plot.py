"""`lhdcore score` and `lhdcore plot`, which describe the runs of a file in words or a picture."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from click import argument, command, option

import lhdcore
from lhdcore._api.score import score_checked
from lhdcore._cli.files import STDOUT, check_output, read_inputs, write_stdout
from lhdcore._cli.options import (
    Constraints,
    columns_option,
    encoding_option,
    factors_option,
    seed_option,
    where_option,
)
from lhdcore._core import atomic
from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import listed, note
from lhdcore._core.types import Metric
from lhdcore._scores.score import FIT_AND_GAP_NAMES, Score

DOTS_PER_INCH = 130


def _report(result: Score, names: str) -> Iterator[tuple[str, str]]:
    """Yield the label and the text of each line of the report on the columns of these `names`."""
    yield "size", f"{result.n} runs, {result.k} factors, from the columns {names}"
    yield "Latin", "yes" if result.is_latin else "no: the points do not fall one to a cell"
    scale = "ranks" if result.used_ranks else "the levels as they are"
    yield "scored on", "the real values, in levels" if result._mixed_tables else scale

    for label, distance, random, pairs, bound in (
        ("l1", result.l1, result.random_l1, result.index_l1, result.upper_bound_l1),
        ("l2 (squared)", result.l2, result.random_l2, result.index_l2, result.upper_bound_l2),
        ("linf", result.linf, None, result.index_linf, None),
    ):
        if distance is not None:
            text = str(distance)
            if random is not None:
                text += f", against {random} in a random design"
            if random:
                text += f" ({distance / random:.2g} times)"
            if pairs:
                text += "; between 1 pair" if pairs == 1 else f"; between {pairs} pairs"
            if bound:
                text += f"; proved upper bound {bound}"
            yield label, text

    for label, terms, rank, variance in (
        ("linear model", result.linear_terms, result.linear_rank, result.linear_variance),
        (
            "quadratic model",
            result.quadratic_terms,
            result.quadratic_rank,
            result.quadratic_variance,
        ),
    ):
        if terms is not None:
            text = (
                f"{terms} terms, too many to check" if rank is None else f"rank {rank} of {terms}"
            )
            if variance is not None and variance < math.inf:
                text += f"; prediction variance {variance:.3g} times {result._baseline}'s"
            yield label, text

    for label, start, gap, random_gap in (
        ("largest hole", "the emptiest place found", result.hole, result.hole_random),
        ("centre", "the centre", result.centre_gap, result.centre_gap_random),
        ("corners", "a corner, on average,", result.corner_gap, result.corner_gap_random),
    ):
        if gap is not None:
            yield label, f"{gap:.3g} from {start} to a run; {random_gap:.3g} in a random design"

    # The other criteria go by their names. "p" is only the exponent of one of them.
    values = result.as_dict()
    for name, value in values.items():
        is_skipped = name == "p" or name.endswith("_bound") or name in FIT_AND_GAP_NAMES
        if isinstance(value, float) and not is_skipped:
            text = f"{value:.6g}"
            if lower_bound := values.get(f"{name}_bound"):
                text += f"; lower bound {lower_bound:.6g}"
            yield name, text
    for warning in result.warnings:
        yield "warning", warning


@command()
@argument("file")
@option("--json", "as_json", is_flag=True, help="Print the criteria as one JSON object.")
@factors_option
@where_option
@columns_option
@encoding_option
def score(file: str, as_json: bool, where: Constraints, **reading_flags: Any) -> None:
    """Report on the design in FILE, from any tool: its spread, and what can be fitted to it."""
    _, supplied = read_inputs(file, **reading_flags)
    with prefix_errors(file):
        result = score_checked(supplied.table, supplied.factors, supplied.where(where or None))
    if as_json:
        # JSON has no infinity and no NaN, which alone differs from itself.
        values = {
            name: None if value == math.inf or value != value else value
            for name, value in result.as_dict().items()
        }
        write_stdout(json.dumps(values, indent=1) + "\n")
        for warning in result.warnings:
            note(warning)
    else:
        lines = _report(result, listed(supplied.table))
        write_stdout("".join(f"{label:<20}{text}\n" for label, text in lines))


@command()
@argument("file", required=False)
@option("-o", "--output", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@option("--distances", is_flag=True, help="Plot the spread of distances, not projections.")
@option("--trade-off", type=int, metavar="N", help="Plot the quasi-Latin curve of N runs.")
@option("--metric", default="l1", show_default=True, help="l1, l2, linf, ...")
@seed_option
@option("--time-limit", default=20.0, show_default=True, help="Seconds for --trade-off.")
@factors_option
@where_option
@columns_option
@encoding_option
def plot(
    file: str | None,
    output: str,
    distances: bool,
    trade_off: int | None,
    metric: Metric,
    rng: int | None,
    time_limit: float,
    where: Constraints,
    **reading_flags: Any,
) -> None:
    """Draw each pair of factors of the design in FILE, with any region, categories and slices."""
    # This needs Matplotlib, which is optional.
    from lhdcore import plot as pictures

    ending = check_output(output, (".png", ".svg", ".pdf"), file, reading_flags["factors"])
    if (file is None) == (trade_off is None) or output == STDOUT:
        raise ValueError("give either FILE or --trade-off N, and a file to write to")
    if file is None:
        curve = lhdcore.planar.trade_off(
            trade_off or 0, metric=metric, rng=rng, time_limit=time_limit
        )
        figure = pictures.trade_off(curve)
    else:
        source, supplied = read_inputs(file, **reading_flags)
        # Any table may have a column of blocks, by which the runs are coloured.
        for name in source.selection.other_columns.keys() & {"slice", "stage"}:
            blocks = np.array(list(source.selection.every_column[name]))
            origin = replace(supplied.origin, blocks=blocks, _block_name=name)
            supplied = supplied._replace(origin=origin)
        runs = pictures._as_sample(supplied, where or None)
        if distances:
            figure = pictures.distances(runs, metric=metric)
        else:
            figure = pictures.projections(runs)
    with atomic.replacing(output) as stream:
        figure.savefig(stream, format=ending[1:], dpi=DOTS_PER_INCH)
