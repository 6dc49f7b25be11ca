"""The commands that start from a file of runs: augment and select."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from lhdcore._cli import common
from lhdcore._core import checks
from lhdcore._core.design import Interrupted
from lhdcore._core.notes import listed, note

if TYPE_CHECKING:
    from lhdcore._files.runs import Runs
    from lhdcore._space.sample import Sample

output_option = click.option(
    "-o", "--output", metavar="FILE", help="A .csv or .xlsx file.  [default: stdout]"
)


def _guard_what_is_left_out(old: Runs, file: str, output: str | None) -> None:
    lost = [f"the columns {listed(old.other_columns)}"] * bool(old.other_columns)
    lost += [f"the lines {listed(old.other_lines)}, which are not runs"] * bool(old.other_lines)
    if common.same_file(file, output) and (lost or file.lower().endswith(".xlsx")):
        what = ", and ".join(lost) or "its formats and other sheets"
        raise ValueError(f"writing over {file} would lose {what}; name another file")
    if lost:
        note(f"the output leaves out {', and '.join(lost)}")


@click.command()
@click.argument("file")
@click.argument("extra", type=int)
@common.factors_option
@output_option
@common.criterion_option
@common.problem_options
@click.option("--method", help="farthest frees runs in a region from the margins.")
@click.option(
    "--outside",
    type=click.Choice(["refuse", "keep"]),
    default="refuse",
    show_default=True,
    help="What to do with old runs outside the factors' ranges.",
)
@common.search_options
@common.columns_option
@common.encoding_option
def augment(
    file: str,
    extra: int,
    factors: str | None,
    output: str | None,
    correlation: str | None,
    columns: list[str],
    encoding: str | None,
    **flags: Any,
) -> None:
    """Add EXTRA runs to those of FILE. Without --factors they must lie in the unit cube.

    Leave runs that crashed in FILE, or new ones will land in the gaps that they leave.
    """
    from lhdcore._api.augment import augment_columns
    from lhdcore._api.given_factors import in_unit_cube
    from lhdcore._files.correlations import read_correlations
    from lhdcore._files.runs import read_runs
    from lhdcore._space.old_runs import OutsideError
    from lhdcore._space.sample import caption, remembered

    ending = common.checked_ending(output, common.TABLE_ENDINGS, factors, correlation)
    named = common.factors_from(factors, encoding)
    old = read_runs(file, named, columns, encoding)
    common.check_table_size(ending, len(old.lines) + extra, len(old.columns))
    _guard_what_is_left_out(old, file, output)
    if not (named or columns):
        note(
            f"took the columns {listed(old.columns)} as factors, and made up new values for each; "
            "leave a response out with --columns"
        )

    def write(runs: Sample) -> None:
        columns, origin = runs.columns, remembered(runs)
        for name in origin.keys() & {"slice", "stage"}:
            columns = common.with_first(name, origin[name], columns)
        common.emit_table(columns, output)
        verdict = "still Latin" if runs.is_latin else "not Latin"
        click.echo(f"added {extra} runs, {verdict}: {caption(runs)}", err=True)

    ranges = named or in_unit_cube(old.columns)[1]
    if correlation is not None:
        flags["correlation"] = read_correlations(correlation, ranges, encoding)
    try:
        write(augment_columns(old.columns, extra, ranges, **common.given(flags)))
    except OutsideError as error:
        hint = "" if named else "without --factors, runs must lie in the unit cube; "
        raise ValueError(
            f"{file}: line {old.lines[error.row]}, {error.cause}; "
            f"{hint}--outside keep keeps such runs"
        ) from None
    except Interrupted as stop:
        if stop.sample is not None:
            write(stop.sample)
        raise


def _row_numbers(_context: object, _option: object, text: str | None) -> list[int]:
    parts = [part.strip() for part in text.split(",")] if text else []
    if not all(part.isdecimal() and int(part) for part in parts):
        raise click.BadParameter(f"expected rows' numbers from 1, such as 1,7, got {text!r}")
    return [int(part) - 1 for part in parts]


@click.command()
@click.argument("file")
@click.argument("n", type=int)
@output_option
@click.option("--keep", metavar="1,7", callback=_row_numbers, help="Rows that must be chosen.")
@common.criterion_option
@common.factors_option
@common.where_option
@common.search_options
@common.columns_option
@common.encoding_option
def select(
    file: str,
    n: int,
    output: str | None,
    keep: list[int],
    factors: str | None,
    columns: list[str],
    encoding: str | None,
    **flags: Any,
) -> None:
    """Choose N well-spread rows of FILE, and write them whole, with their numbers from 1.

    Columns of text are categories.
    """
    from lhdcore._api.select_runs import select_checked
    from lhdcore._files.runs import read_runs

    ending = common.checked_ending(output, common.TABLE_ENDINGS, file, factors)
    named = common.factors_from(factors, encoding)
    table = read_runs(file, named, columns, encoding, with_text=True)
    common.check_table_size(ending, n, len(table.columns) + len(table.other_columns))
    if max(keep, default=0) >= len(table.lines):
        raise ValueError(f"--keep has row {max(keep) + 1}, but {file} has {len(table.lines)} rows")
    seed = flags["rng"] = checks.seed_of(flags["rng"])

    def write(rows: Any) -> None:
        rest = {
            name: np.array([cells[row] for row in rows.tolist()], object)
            for name, cells in table.other_columns.items()
        }
        chosen = rest | {name: values[rows] for name, values in table.columns.items()}
        common.emit_table(common.with_first("row", rows + 1, chosen), output)
        click.echo(
            f"chose {n} of {len(table.lines)} rows by {listed(table.columns)}, seed {seed}",
            err=True,
        )

    try:
        write(select_checked(table.columns, n, named, keep=keep, **common.given(flags)))
    except Interrupted as stop:
        if stop.design is not None:
            write(stop.design)
        raise
