"""The commands that start from a file of runs: augment and select."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
import numpy as np

from lhdcore._cli import common
from lhdcore._core import checks
from lhdcore._core.design import Interrupted
from lhdcore._core.messages import listed, note

if TYPE_CHECKING:
    from lhdcore._api.sample_class import Sample
    from lhdcore._files.tables.runs import Runs


def _can_append(old: Runs, file: str, ending: str) -> bool:
    is_headed_sheet = old.table.sheet is not None and old.selection.header_line is not None
    if not is_headed_sheet or ending != ".xlsx" or file == "-":
        return False
    # An edit keeps the workbook's type, and Excel refuses these types under the ending .xlsx.
    if file.lower().endswith((".xlsm", ".xltx", ".xltm")):
        note(f"the output has the values of {file}, without its macros, formulas and formats")
        return False
    return True


def _guard_what_is_left_out(
    old: Runs, file: str, output: str | None, keeps: bool, appends: bool
) -> None:
    from lhdcore._files.sample_writer import refuse_to_lose_results

    blocks = old.problem and old.problem.settings.get("blocks")
    columns = [name for name in old.selection.other_columns if not keeps and name != blocks]
    lines = [] if appends else old.selection.other_lines
    lost = [f"the columns {listed(columns)}, which --keep-columns carries along"] * bool(columns)
    lost += [f"the lines {listed(lines)}, which are not runs"] * bool(lines)
    if common.same_file(file, output):
        if lost or (old.table.sheet is not None and not appends):
            what = ", and ".join(lost) or "its formats and other sheets, which --keep-columns keeps"
            raise ValueError(f"writing over {file} would lose {what}; name another file")
    elif output:
        refuse_to_lose_results(output, {})
    if lost:
        note(f"the output leaves out {', and '.join(lost)}")


def _write(
    runs: Sample, old: Runs, file: str, output: str | None, keeps: bool, appends: bool
) -> None:
    from lhdcore._api.sample_class import caption
    from lhdcore._files.sample_writer import append_to_workbook

    if output and appends:
        append_to_workbook(output, runs, runs.columns, old, file)
    else:
        common.emit_sample(runs, output, old if keeps and old.selection.other_columns else None)
    verdict = "still Latin" if runs.is_latin else "not Latin"
    added = len(runs) - len(old.rows)
    click.echo(f"added {added} runs, {verdict}: {caption(runs)}", err=True)


@click.command()
@click.argument("file")
@click.argument("extra", type=int)
@common.factors_option
@click.option(
    "-o", "--output", metavar="FILE", help="A .csv, .xlsx or .json file.  [default: stdout]"
)
@click.option("--keep-columns", is_flag=True, help="Carry results and remarks along.")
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
    keep_columns: bool,
    correlation: str | None,
    columns: list[str],
    encoding: str | None,
    **flags: Any,
) -> None:
    """Add EXTRA runs to those of FILE.

    A saved .xlsx or .json file knows its problem, and keeps its other columns. Any other needs
    --factors, unless its runs lie in the unit cube.

    Leave runs that crashed in FILE, or new ones will land in the gaps that they leave.
    """
    from lhdcore._api.augment import augment_supplied
    from lhdcore._api.inputs import assume_unit_cube
    from lhdcore._cli.inputs import read_inputs
    from lhdcore._files.tables.correlations import read_correlations
    from lhdcore._space.supplied_runs import OutsideError

    ending = common.checked_ending(output, (*common.TABLE_ENDINGS, ".json"), factors, correlation)
    old, source = read_inputs(file, factors, columns, encoding)
    is_in_cube = source.factors is None and source.origin.factors is None
    keeps = keep_columns or not (factors or is_in_cube)
    appends = keeps and _can_append(old, file, ending)
    common.check_table_size(ending, len(old.rows) + extra, len(old.selection.every_column), appends)
    _guard_what_is_left_out(old, file, output, keeps, appends)
    if is_in_cube:
        source = source._replace(factors=assume_unit_cube(old.columns)[1])
        if not columns:
            note(
                f"took the columns {listed(old.columns)} as factors, and made up new values for "
                "each; leave a response out with --columns"
            )
    if correlation is not None:
        flags["correlation"] = read_correlations(correlation, old.columns, encoding)
    flags["where"] = flags["where"] or None
    try:
        runs = augment_supplied(source, extra, **common.given(flags))
    except OutsideError as error:
        hint = "without --factors, runs must lie in the unit cube; " * is_in_cube
        place = old.locate(error.row, error.factor)
        raise ValueError(
            f"{file}: {place}, {error.cause}; {hint}--outside keep keeps such runs"
        ) from None
    except Interrupted as stop:
        if stop.sample is not None:
            _write(stop.sample, old, file, output, keeps, appends)
        raise
    _write(runs, old, file, output, keeps, appends)


def _row_numbers(_context: object, _option: object, text: str | None) -> list[int]:
    parts = [part.strip() for part in text.split(",")] if text else []
    if not all(part.isdecimal() and int(part) for part in parts):
        raise click.BadParameter(f"expected rows' numbers from 1, such as 1,7, got {text!r}")
    return [int(part) - 1 for part in parts]


@click.command()
@click.argument("file")
@click.argument("n", type=int)
@click.option("-o", "--output", metavar="FILE", help="A .csv or .xlsx file.  [default: stdout]")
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
    from lhdcore._api.select_runs import select_table_rows
    from lhdcore._cli.inputs import read_inputs
    from lhdcore._files.tables.writing import prepend_column
    from lhdcore._space.constraints.constraint import add_constraints

    ending = common.checked_ending(output, common.TABLE_ENDINGS, file, factors)
    table, source = read_inputs(file, factors, columns, encoding, as_candidates=True)
    names, count = list(table.selection.every_column), len(table.selection.lines)
    common.check_table_size(ending, n, len(names))
    places = {row: place for place, row in enumerate(table.rows)} if keep else {}
    if lacking := [row + 1 for row in keep if row not in places]:
        cause = "it lacks a value" if lacking[0] <= count else f"{file} has {count} rows"
        raise ValueError(f"--keep has row {lacking[0]}, but {cause}")
    seed = flags["rng"] = checks.seed_of(flags["rng"])
    flags["where"] = add_constraints(flags["where"], source.factor_file.where)

    def write(chosen: Any) -> None:
        rows = [table.rows[place] for place in chosen.tolist()]
        cells = {name: table.as_written(name, rows) for name in names}
        common.emit_table(prepend_column("row", np.array(rows) + 1, cells), output)
        click.echo(f"chose {n} of {count} rows by {listed(table.columns)}, seed {seed}", err=True)

    try:
        kept = [places[row] for row in keep]
        write(select_table_rows(table.columns, n, source.factors, keep=kept, **common.given(flags)))
    except Interrupted as stop:
        if stop.design is not None:
            write(stop.design)
        raise
