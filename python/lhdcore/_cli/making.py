"""The commands that make runs: design and augment."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from lhdcore._api.maximin import maximin
from lhdcore._api.methods import METHODS
from lhdcore._cli import common
from lhdcore._core import checks
from lhdcore._core.design import PLACEMENTS, Design, Interrupted, column_names, summary, to_json
from lhdcore._files.writing import to_csv

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from lhdcore._space.sample import Sample


def as_text(design: Design, ending: str, columns: Mapping[str, NDArray[Any]] | None = None) -> str:
    """The design as CSV or JSON. `columns` are its runs in other units."""
    if ending == ".csv":
        return to_csv(columns or dict(zip(column_names(design), design.levels.T, strict=True)))
    if columns is None:
        return to_json(design)
    return to_json(design, columns={name: values.tolist() for name, values in columns.items()})


@click.command()
@click.argument("n", type=int)
@click.argument("k", type=int, required=False)
@common.factors_option
@click.option("-o", "--output", metavar="FILE", help="A .csv or .json file.  [default: stdout]")
@click.option("--method", default="auto", show_default=True, help=", ".join(METHODS))
@common.search_options
@click.option("--unit", is_flag=True, help="Write points of the unit cube, not levels.")
@click.option("--placement", help=f"Where in its cell a point goes: {', '.join(PLACEMENTS)}.")
@common.encoding_option
def design(
    n: int,
    k: int | None,
    factors: str | None,
    output: str | None,
    unit: bool,
    placement: str | None,
    encoding: str | None,
    **options: Any,
) -> None:
    """Make a design of N runs, over K factors or those of a file."""
    ending = common.checked_ending(output, (".csv", ".json"), factors)
    # A placement means nothing to levels, so it asks for the unit cube.
    unit = unit or (placement is not None and factors is None)
    placement = checks.one_of("placement", placement or "center", PLACEMENTS)
    named = common.factors_from(factors, encoding)

    def write(made: Design, runs: Sample | None) -> None:
        columns = runs.columns if runs else None
        if unit:
            columns = dict(zip(named or column_names(made), made.unit(placement).T, strict=True))
        common.emit(as_text(made, ending, columns), output)
        click.echo(summary(made), err=True)

    options["progress"] = common.on_a_terminal()
    try:
        if named is None:
            if k is None:
                raise ValueError("give K, the number of factors, or --factors FILE")
            made, runs = maximin(n, k, **options), None
        else:
            from lhdcore._api.sample import sample_of

            if k not in (None, len(named)):
                raise ValueError(f"K is {k}, but {factors} has {len(named)} factors")
            runs = sample_of(named, n, placement, **options)
            assert runs.design is not None
            made = runs.design
    except Interrupted as stop:
        if stop.design is not None:
            write(stop.design, stop.sample)
        raise
    write(made, runs)


@click.command()
@click.argument("file")
@click.argument("extra", type=int)
@common.factors_option
@click.option("-o", "--output", metavar="FILE", help="A .csv file.  [default: stdout]")
@common.search_options
@common.columns_option
@common.encoding_option
def augment(
    file: str,
    extra: int,
    factors: str | None,
    output: str | None,
    columns: list[str],
    encoding: str | None,
    **options: Any,
) -> None:
    """Add EXTRA runs to those of FILE. Without --factors they must lie in the unit cube."""
    from lhdcore._api.augment import augment_checked
    from lhdcore._core.notes import listed, note
    from lhdcore._files.runs import read_runs

    common.checked_ending(output, (".csv",), factors)
    named = common.factors_from(factors, encoding)
    old = read_runs(file, named, columns, encoding)
    lost = [f"the columns {listed(old.other_columns)}"] * bool(old.other_columns)
    lost += [f"the lines {listed(old.other_lines)}, which are not runs"] * bool(old.other_lines)
    if lost and common.same_file(file, output):
        raise ValueError(f"writing over {file} would lose {', and '.join(lost)}; name another file")
    if lost:
        note(f"the output leaves out {', and '.join(lost)}")
    if not (named or columns):
        note(
            f"took the columns {listed(old.columns)} as factors, and made up new values for each; "
            "leave a response out with --columns"
        )
    seed = options["rng"] = checks.seed_of(options["rng"])

    def write(result: Any) -> None:
        table = (
            result.columns if named else dict(zip(old.columns, np.asarray(result).T, strict=True))
        )
        common.emit(to_csv(table), output)
        verdict = "still Latin" if result.is_latin else "not Latin: some old runs share a cell"
        click.echo(f"added {extra} runs, {verdict}, seed {seed}", err=True)

    points = old.columns if named else np.column_stack(list(old.columns.values()))
    try:
        result = augment_checked(points, extra, named, progress=common.on_a_terminal(), **options)
    except Interrupted as stop:
        write(stop.sample if named else stop.design)
        raise
    write(result)
