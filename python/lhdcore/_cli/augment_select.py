"""`lhdcore augment` and `lhdcore select`, which add runs to a file's, or choose among its rows.

Such a file often holds results and remarks besides the runs. `augment` says what its output leaves
out, and refuses to write over the file if anything would be lost.
"""

from typing import Any

import numpy as np
from click import BadParameter, Choice, argument, command, echo, option

from lhdcore._api.augment import augment_supplied
from lhdcore._api.inputs import assume_unit_cube
from lhdcore._api.sample_class import Sample, caption
from lhdcore._cli.files import (
    STDOUT,
    check_output,
    check_table_size,
    overwrites,
    read_inputs,
    search_and_write,
    write_columns,
    write_sample,
)
from lhdcore._cli.options import (
    Constraints,
    as_keywords,
    columns_option,
    criterion_option,
    encoding_option,
    factors_option,
    output_option,
    problem_options,
    search_options,
    where_option,
)
from lhdcore._core.checks import seed_of
from lhdcore._core.messages import listed, note
from lhdcore._core.types import Integers
from lhdcore._files.sample_writer import append_to_workbook, refuse_to_lose_results
from lhdcore._files.tables.correlations import read_correlations
from lhdcore._files.tables.runs import Runs
from lhdcore._files.tables.writing import prepend_column
from lhdcore._space.constraints.constraint import add_constraints
from lhdcore._space.supplied_runs import OutsideError


def _can_append(source: Runs, file: str) -> bool:
    """Whether the file is a workbook that can be edited, to put new rows under its header."""
    if source.table.sheet is None or source.selection.header_line is None or file == "-":
        return False
    # An edit keeps the workbook's type, and Excel refuses these types under the ending .xlsx.
    if file.lower().endswith((".xlsm", ".xltx", ".xltm")):
        note(f"the output has the values of {file}, without its macros, formulas and formats")
        return False
    return True


def _check_losses(source: Runs, file: str, output: str, keep_columns: bool, appends: bool) -> None:
    """Note what the output leaves out of the source, or refuse if that would be lost for good."""
    selection = source.selection
    # The column of blocks is always written.
    block_column = source.problem and source.problem.settings.get("blocks")
    columns = [name for name in selection.other_columns if name != block_column]
    parts = []
    if columns and not keep_columns:
        parts.append(f"the columns {listed(columns)}, which --keep-columns carries along")
    if selection.other_lines and not appends:
        parts.append(f"the lines {listed(selection.other_lines)}, which are not runs")
    lost = ", and ".join(parts)
    if lost:
        note(f"the output leaves out {lost}")

    if output == STDOUT:
        return
    if not overwrites(output, file):
        refuse_to_lose_results(output, {})
    elif lost or (source.table.sheet is not None and not appends):
        lost = lost or "its formats and other sheets, which --keep-columns keeps"
        raise ValueError(f"writing over {file} would lose {lost}; name another file")


@command()
@argument("file")
@argument("extra", type=int)
@factors_option
@output_option
@option("--keep-columns", is_flag=True, help="Carry results and remarks along.")
@problem_options
@option("--method", help="farthest frees runs in a region from the margins.")
@option(
    "--outside",
    type=Choice(["refuse", "keep"]),
    default="refuse",
    show_default=True,
    help="What to do with old runs outside the factors' ranges.",
)
@search_options
@columns_option
@encoding_option
def augment(
    file: str,
    extra: int,
    factors: str | None,
    output: str,
    keep_columns: bool,
    where: Constraints,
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
    ending = check_output(output, (".csv", ".xlsx", ".json"), factors, correlation)
    source, supplied = read_inputs(file, factors, columns, encoding)
    is_in_cube = not (factors or supplied.origin.factors)
    if not (factors or is_in_cube):
        # The file is a saved sample.
        keep_columns = True
    appends = keep_columns and ending == ".xlsx" and _can_append(source, file)
    check_table_size(ending, len(source.rows) + extra, len(source.selection.every_column), appends)
    _check_losses(source, file, output, keep_columns, appends)
    if is_in_cube:
        supplied = supplied._replace(factors=assume_unit_cube(source.columns)[1])
        if not columns:
            note(
                f"took the columns {listed(source.columns)} as factors, and made up new values for "
                "each; leave a response out with --columns"
            )
    if correlation is not None:
        flags["correlation"] = read_correlations(correlation, source.columns, encoding)
    options = as_keywords(where=where or None, **flags)

    def write(runs: Sample) -> None:
        if appends:
            append_to_workbook(output, runs, runs.columns, source, file)
        else:
            has_more = keep_columns and source.selection.other_columns
            write_sample(output, runs, source if has_more else None)
        verdict = "still Latin" if runs.is_latin else "not Latin"
        echo(f"added {extra} runs, {verdict}: {caption(runs)}", err=True)

    try:
        search_and_write(lambda: augment_supplied(supplied, extra, **options), write)
    except OutsideError as error:
        hint = "without --factors, runs must lie in the unit cube; " if is_in_cube else ""
        raise ValueError(
            f"{file}: {source.locate(error.row, error.factor)}, {error.cause}; "
            f"{hint}--outside keep keeps such runs"
        ) from None


def _parse_rows(text: str) -> list[int]:
    numbers = text.split(",") if text else []
    if not all(number.strip().isdecimal() and int(number) for number in numbers):
        raise BadParameter(f"expected rows' numbers from 1, such as 1,7, got {text!r}")
    return list(map(int, numbers))


@command()
@argument("file")
@argument("n", type=int)
@option(
    "-o",
    "--output",
    metavar="FILE",
    default=STDOUT,
    help="A .csv or .xlsx file.  [default: stdout]",
)
@option("--keep", metavar="1,7", type=_parse_rows, default="", help="Rows that must be chosen.")
@criterion_option
@factors_option
@where_option
@search_options
@columns_option
@encoding_option
def select(
    file: str,
    n: int,
    output: str,
    keep: list[int],
    factors: str | None,
    where: Constraints,
    rng: int | None,
    columns: list[str],
    encoding: str | None,
    **flags: Any,
) -> None:
    """Choose N well-spread rows of FILE, and write them whole, with their numbers from 1.

    Columns of text are categories.
    """
    # Imported here, so that `augment` does not wait for it.
    from lhdcore._api.select_runs import select_table_rows

    ending = check_output(output, (".csv", ".xlsx"), file, factors)
    source, supplied = read_inputs(file, factors, columns, encoding, as_candidates=True)
    names = source.selection.every_column
    n_rows = len(source.selection.lines)
    check_table_size(ending, n, len(names))
    # The row of each candidate, from 1. A row that lacks a value is no candidate.
    numbers = np.array(source.rows) + 1
    for number in keep:
        if number not in numbers:
            cause = "it lacks a value" if number <= n_rows else f"{file} has {n_rows} rows"
            raise ValueError(f"--keep has row {number}, but {cause}")
    seed = seed_of(rng)
    where = add_constraints(where, supplied.factor_file.where)
    options = as_keywords(keep=numbers.searchsorted(keep), where=where, rng=seed, **flags)

    def write(chosen: Integers) -> None:
        rows = [source.rows[index] for index in chosen]
        cells = {name: source.as_written(name, rows) for name in names}
        write_columns(output, prepend_column("row", numbers[chosen], cells))
        echo(f"chose {n} of {n_rows} rows by {listed(source.columns)}, seed {seed}", err=True)

    search_and_write(
        lambda: select_table_rows(source.columns, n, supplied.factors, **options), write
    )
