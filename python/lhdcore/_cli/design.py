"""`lhdcore design`: makes a design, and writes its levels, its unit points or its real values.

With only N and K the result is a `Design`, which is quick to start. With factors, constraints or
correlations it is a `Sample`, whose modules are imported only then.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from click import argument, command, echo, option

import lhdcore
from lhdcore._api.request import METHODS, check_request
from lhdcore._cli.files import (
    check_output,
    check_table_size,
    search_and_write,
    write_columns,
    write_sample,
)
from lhdcore._cli.options import (
    Constraints,
    as_keywords,
    encoding_option,
    factors_option,
    output_option,
    problem_options,
    search_options,
)
from lhdcore._core import atomic
from lhdcore._core.blocks import Blocks, parse_blocks
from lhdcore._core.design import Design, column_names, summarise, to_json
from lhdcore._core.messages import note
from lhdcore._core.types import Columns, Placement
from lhdcore._files.tables.writing import prepend_column
from lhdcore._space.building import unit_factors, varying_factors
from lhdcore._space.constraints.constraint import add_constraints

if TYPE_CHECKING:
    from lhdcore._api.sample_class import Sample

# Where a fixed factor stands in the unit cube.
CENTRE = 0.5


def write_design(
    output: str,
    design: Design,
    blocks: Blocks | None,
    columns: Columns | None = None,
    problem: Sample | None = None,
) -> None:
    """Write a design with each run's block. `columns` are its runs in other units than levels.

    A table has the columns in place of the levels. JSON has both, and any `problem`.
    """
    if output.lower().endswith(".json"):
        members: dict[str, object] = {blocks.name: (blocks.of_run + 1).tolist()} if blocks else {}
        if columns:
            from lhdcore._files.sample_writer import columns_to_json, problem_to_json

            if problem:
                members["sample"] = problem_to_json(problem, columns)
            members["columns"] = columns_to_json(columns)
        atomic.write_text(output, to_json(design, **members))
    else:
        columns = columns or dict(zip(column_names(design), design.levels.T, strict=True))
        if blocks:
            columns = prepend_column(blocks.name, blocks.of_run + 1, columns)
        write_columns(output, columns)


def _as_sample(
    design: Design, points: Columns, placement: str | None, blocks: Blocks | None
) -> Sample:
    """Give a plain design's `points` the problem of the unit cube, with factors from 0 to 1."""
    return lhdcore.Sample(
        points,
        design,
        factors=dict.fromkeys(points, (0, 1)),
        criterion=design.criterion,
        seed=design.seed,
        blocks=blocks.of_run + np.int64(1) if blocks else None,
        _metric=design.metric,
        _placement=placement or design.placement,
        _block_name=blocks.name if blocks else "slice",
    )


@command()
@argument("n", type=int)
@argument("k", type=int, required=False)
@factors_option
@output_option
@problem_options
@option("--method", help=f"{', '.join(METHODS)}  [default: auto]")
@search_options
@option("--unit", is_flag=True, help="Write points of the unit cube, not levels.")
@encoding_option
def design(
    n: int,
    k: int | None,
    factors: str | None,
    output: str,
    where: Constraints,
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
    ending = check_output(output, (".csv", ".json", ".xlsx"), factors, correlation)
    named = pairs = None
    if factors is not None:
        from lhdcore._files.tables.factors import read_factors

        named, factor_file = read_factors(factors, encoding)
        if k not in (None, len(named)):
            raise ValueError(f"K is {k}, but {factors} has {len(named)} factors")
        k = len(named)
        where = add_constraints(where, factor_file.where)
        pairs = factor_file.correlation
        if unit and (where or any(factor.condition for factor in named.values())):
            raise ValueError(
                "runs with constraints or conditions have no levels, so leave out --unit"
            )
    elif k is None:
        raise ValueError("give K, the number of factors, or --factors FILE")
    if ending != ".csv":
        from lhdcore._files.sample_writer import refuse_to_lose_results

        refuse_to_lose_results(output, {})
    check_table_size(ending, n, k)
    # The search refuses a bad n, in plainer words.
    blocks = parse_blocks(n, flags["slices"], flags["nested"]) if n > 0 else None
    options = as_keywords(**flags)

    def write_runs(runs: Sample) -> None:
        from lhdcore._api.sample_class import caption

        design = runs.design
        if design and named and unit:
            points = dict.fromkeys(named, np.full(n, CENTRE))
            points.update(zip(varying_factors(named), design.unit(placement).T, strict=True))
            write_design(output, design, blocks, points)
        elif design and ending == ".json":
            write_design(output, design, blocks, runs.columns, problem=runs)
        else:
            write_sample(output, runs)
        echo(caption(runs), err=True)

    def write_plain(design: Design) -> None:
        points = None
        # A placement means nothing to levels, so it too asks for the unit cube.
        if unit or placement:
            points = dict(zip(column_names(design), design.unit(placement).T, strict=True))
        if points and ending != ".csv":
            # These formats hold the problem too, from which `augment` can go on.
            write_runs(_as_sample(design, points, placement, blocks))
            return
        write_design(output, design, blocks, points)
        echo(summarise(design), err=True)
        if not points and design.placement != "center" and ending != ".json":
            note(f"these are levels; --unit gives their {design.placement!r} points, as intended")

    if not (named or where or correlation):
        # `lhdcore.design` takes no placement.
        search_and_write(check_request(n, k, placement, **options).solve, write_plain)
        return

    from lhdcore._api.sample import make_runs
    from lhdcore._files.tables.correlations import read_correlations

    all_factors = named or unit_factors(k)
    if correlation is not None:
        pairs = read_correlations(correlation, all_factors, encoding) or pairs
    options.update(where=where, correlation=pairs, placement=placement)
    search_and_write(lambda: make_runs(all_factors, n, **options), write_runs)
