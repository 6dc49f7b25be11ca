"""The command that makes a design."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from lhdcore._api.request import METHODS, check_request
from lhdcore._cli import common
from lhdcore._core.blocks import Blocks, parse_blocks
from lhdcore._core.design import Design, Interrupted, column_names, summarise, to_json
from lhdcore._core.messages import note
from lhdcore._files.tables.writing import prepend_column, to_csv

if TYPE_CHECKING:
    from lhdcore._api.sample_class import Sample
    from lhdcore._core.types import Placement
    from lhdcore._space.factor import Factor
    from lhdcore._space.origin import Origin

Columns = dict[str, Any]


def _table(design: Design | None, columns: Columns | None, blocks: Blocks | None) -> Columns:
    if columns is None:
        assert design is not None
        columns = dict(zip(column_names(design), design.levels.T, strict=True))
    return prepend_column(blocks.name, blocks.of_run + 1, columns) if blocks else columns


def as_text(
    design: Design,
    ending: str,
    blocks: Blocks | None,
    columns: Columns | None = None,
    runs: Sample | None = None,
) -> str:
    """The design as CSV or JSON. `columns` are its runs in other units, and `runs` has their
    problem."""
    if ending == ".csv":
        return to_csv(_table(design, columns, blocks))
    extras: dict[str, object] = {blocks.name: (blocks.of_run + 1).tolist()} if blocks else {}
    if columns is not None:
        from lhdcore._files.sample_writer import columns_to_json, problem_to_json

        extras |= {"sample": problem_to_json(runs, columns)} if runs else {}
        extras["columns"] = columns_to_json(columns)
    return to_json(design, **extras)


def _unit_columns(
    made: Design, placement: Placement | None, named: dict[str, Factor] | None
) -> Columns:
    if named is None:
        return dict(zip(column_names(made), made.unit(placement).T, strict=True))
    from lhdcore._space.factors import varying_factors

    columns = dict(zip(varying_factors(named), made.unit(placement).T, strict=True))
    return {name: columns.get(name, np.full(len(made), 0.5)) for name in named}


def _in_unit_cube(made: Design, placement: Placement | None, blocks: Blocks | None) -> Sample:
    from lhdcore._api.sample_class import make_sample, origin_of
    from lhdcore._space.factors import unit_factors

    setup = replace(
        origin_of(made), criterion=made.criterion, _placement=placement or made.placement
    )
    if blocks:
        setup = replace(setup, blocks=blocks.of_run + np.int64(1), _block_name=blocks.name)
    factors = unit_factors(made.levels.shape[1])
    return make_sample(_unit_columns(made, placement, None), made, factors, setup)


@click.command()
@click.argument("n", type=int)
@click.argument("k", type=int, required=False)
@common.factors_option
@click.option(
    "-o", "--output", metavar="FILE", help="A .csv, .xlsx or .json file.  [default: stdout]"
)
@common.criterion_option
@common.problem_options
@click.option("--method", help=f"{', '.join(METHODS)}  [default: auto]")
@common.search_options
@click.option("--unit", is_flag=True, help="Write points of the unit cube, not levels.")
@common.encoding_option
def design(
    n: int,
    k: int | None,
    factors: str | None,
    output: str | None,
    where: tuple[str, ...],
    correlation: str | None,
    unit: bool,
    placement: Placement | None,
    encoding: str | None,
    **flags: Any,
) -> None:
    """Make a design of N runs, over K factors or those of a file.

    \b
    To do this                              use --criterion
    Fit a surrogate model                   prediction
    Estimate a mean, for a smooth response  integration
    Get probabilities, tails or error bars  unbiased (the default for distributions)
    Find the few factors that matter        maxpro or uniform-projection
    Separate linear effects                 orthogonal
    Get a uniform design                    discrepancy, wrap-around or mixture
    Keep all runs far apart                 maximin (the default)

    "mixture" is a measure of uniformity. For shares of a recipe, use any criterion with --where
    'a + b + c == 1'.

    With K, add --unit to get the points that a criterion was made for, and not their levels.
    """
    ending = common.checked_ending(output, (".csv", ".json", ".xlsx"), factors, correlation)
    named, stated, options = None, None, common.given(flags)
    if factors is not None:
        from lhdcore._files.tables.factors import read_factors

        named, stated = read_factors(factors, encoding)
    if named is None and k is None:
        raise ValueError("give K, the number of factors, or --factors FILE")
    if named is not None and k not in (None, len(named)):
        raise ValueError(f"K is {k}, but {factors} has {len(named)} factors")
    if (
        unit
        and named
        and stated
        and (where or stated.where or any(f.condition for f in named.values()))
    ):
        raise ValueError("runs with constraints or conditions have no levels, so leave out --unit")
    if output and ending != ".csv":
        from lhdcore._files.sample_writer import refuse_to_lose_results

        refuse_to_lose_results(output, {})
    common.check_table_size(ending, n, len(named) if named else k or 0)
    blocks = parse_blocks(n, flags["slices"], flags["nested"]) if n > 0 else None
    # A placement means nothing to levels, so it asks for the unit cube.
    unit = unit or (placement is not None and named is None)

    def write(made: Design | None, runs: Sample | None) -> None:
        if unit and made and (named or ending == ".csv"):
            columns: Columns | None = _unit_columns(made, placement, named)
        else:
            runs = _in_unit_cube(made, placement, blocks) if unit and made and not runs else runs
            columns = runs.columns if runs else None
        is_sample = runs is not None and columns is runs.columns
        if ending == ".json" and made:
            common.emit(as_text(made, ending, blocks, columns, runs if is_sample else None), output)
        elif runs and is_sample:
            common.emit_sample(runs, output)
        else:
            common.emit_table(_table(made, columns, blocks), output)
        click.echo(_caption(made, runs), err=True)
        if made and made.placement != "center" and columns is None and ending != ".json":
            note(f"these are levels; --unit gives their {made.placement!r} points, as intended")

    try:
        if named is None and not (where or correlation):
            made, runs = check_request(n, k, placement, **options).solve(), None
        else:
            runs = _sample(
                n, named or k or 0, stated, placement, where, correlation, encoding, options
            )
    except Interrupted as stop:
        if stop.design is not None or stop.sample is not None:
            write(stop.design, stop.sample)
        raise
    write(runs.design if runs else made, runs)


def _caption(made: Design | None, runs: Sample | None) -> str:
    if runs is None:
        assert made is not None
        return summarise(made)
    from lhdcore._api.sample_class import caption

    return caption(runs)


def _sample(
    n: int,
    factors: dict[str, Factor] | int,
    stated: Origin | None,
    placement: Placement | None,
    where: tuple[str, ...],
    correlation: str | None,
    encoding: str | None,
    options: dict[str, Any],
) -> Sample:
    """A number of factors stands for x1, x2, ... from 0 to 1."""
    from lhdcore._api.sample import make_runs
    from lhdcore._files.tables.correlations import read_correlations
    from lhdcore._space.constraints.constraint import add_constraints
    from lhdcore._space.factors import unit_factors
    from lhdcore._space.origin import Origin

    named = unit_factors(factors) if isinstance(factors, int) else factors
    pairs = None if correlation is None else read_correlations(correlation, named, encoding)
    stated = stated or Origin()
    wishes = {
        "where": add_constraints(where, stated.where),
        "correlation": pairs or stated.correlation,
    }
    return make_runs(named, n, placement=placement, **wishes, **options)
