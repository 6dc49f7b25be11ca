"""A file of runs, with the problem that it or the flags state."""

from typing import NamedTuple

from lhdcore._api.inputs import SuppliedRuns, load_factors
from lhdcore._core.checks import prefix_errors
from lhdcore._files.sample_reader import origin_with_blocks
from lhdcore._files.tables.runs import Runs, read_runs
from lhdcore._space.origin import Origin, known_factors


class Inputs(NamedTuple):
    runs: Runs
    given: SuppliedRuns


def read_inputs(
    file: str,
    factors: str | None,
    columns: list[str],
    encoding: str | None,
    as_candidates: bool = False,
) -> Inputs:
    """With `columns` and no `factors`, a saved sample is read as any other table."""
    named, stated = load_factors(factors, encoding) if factors else (None, Origin())
    runs = read_runs(file, named, columns, encoding, as_candidates)
    with prefix_errors(file):
        before = origin_with_blocks(runs) if runs.problem and (named or not columns) else Origin()
    return Inputs(runs, SuppliedRuns(runs.columns, named or known_factors(before), before, stated))
