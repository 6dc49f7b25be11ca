"""The integer programme (4.7) to (4.9) of Vazquez and Xu, solved by SCIP.

    maximise t   subject to   sum(y) = k,   A y >= t,   y binary,   t an integer

y marks the chosen candidates. A is the (pairs, count) constraint matrix, so A y holds the distance
of each pair of runs. We ask SCIP for one unit more than the best selection known, so that
"infeasible" is the proof. Every model that SCIP sees is a relaxation, so its bound holds for the
true programme, and every selection that it returns is measured again in integers.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.job import Job, run_in_parallel
from lhdcore._core.types import Integers
from lhdcore._papers import scip
from lhdcore._papers.vazquez_xu.heuristics import Selection, best_selection, measure_columns

# SCIP computes in floating point, so A is scaled down, rounding up, until no sum is above this.
MAX_SUM = 100_000
# A larger model keeps only the rows of A that are tightest for the best selection.
MAX_MODEL_ENTRIES = 300_000
# SCIP's bound is loosened by its own tolerance, both relative and absolute, before it is floored.
TOLERANCE = 1e-6
# SCIP's way of saying that there is no limit on the nodes of its tree.
ALL_NODES = -1


class Subproblem(NamedTuple):
    """A part of the programme. The defaults give the whole of it."""

    # Columns that must be chosen.
    fixed: Sequence[int] = ()
    # Sets of columns, none of which may be chosen whole.
    excluded: Sequence[Sequence[int]] = ()
    max_nodes: int = ALL_NODES


def row_bound(matrix: Integers, k: int) -> int:
    """A quick bound: no pair of runs is further apart than its k best columns would put it."""
    rows = matrix[: max(1, MAX_MODEL_ENTRIES // matrix.shape[1])]
    return int(np.sort(rows)[:, -k:].sum(axis=1).min())


def _build_model(
    job: Job, rows: Integers, target: int, subproblem: Subproblem, model: Any
) -> list[Any] | None:
    """Write the programme with t >= target. Returns y, or None if the budget ends first."""
    from pyscipopt import SCIP_PARAMSETTING, Expr, quicksum
    from pyscipopt.scip import Term

    fixed, excluded, max_nodes = subproblem
    columns = range(rows.shape[1])
    # A column that would make an excluded set with the fixed ones is barred, and left out of A.
    unfixed = [set(group).difference(fixed) for group in excluded]
    barred = {j for group in unfixed if len(group) == 1 for j in group}
    free = [j for j in columns if j not in barred]
    y = [model.addVar(vtype="B", lb=int(j in fixed), ub=int(j not in barred)) for j in columns]
    t = model.addVar(vtype="I", lb=target)
    model.setObjective(t, "maximize")
    model.addCons(quicksum(y) == job.k)
    # SCIP's `Term`s are several times quicker than a sum of products, and this holds the GIL.
    terms = [Term(y[j]) for j in free] + [Term(t)]
    for row in rows[:, free].tolist():
        if job.budget.exhausted:
            return None
        model.addCons(Expr(dict(zip(terms, [*row, -1], strict=True))) >= 0)
    for group in excluded:
        if barred.isdisjoint(group):
            model.addCons(quicksum(y[j] for j in group) <= len(group) - 1)
    if target > 0:
        # With a start to beat, what is left is mostly a proof, which these would only slow.
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/nodes", max_nodes)
    return y


def _solve_once(
    job: Job, matrix: Integers, rows: Integers, best: Selection, target: int, subproblem: Subproblem
) -> tuple[Selection, list[int]]:
    """Ask SCIP for a distance of `target` or more in some rows of the matrix.

    Returns the best selection with its new bound, and the columns of SCIP's optimum. Those are
    empty if it found none or did not finish.
    """
    # SCIP sees distances divided by `scale`. -(-a // b) is a / b rounded up, in exact integers.
    scale = -(-job.k * int(rows.max()) // MAX_SUM)
    build = partial(_build_model, job, -(-rows // scale), -(-target // scale), subproblem)
    outcome = scip.maximise(build, job.budget)
    bound = best.bound
    if outcome.bound < math.inf:
        bound = min(bound, scale * math.floor(max(outcome.bound, 0) * (1 + TOLERANCE) + TOLERANCE))
    optimum = []
    if outcome.values is not None:
        columns = np.argsort(outcome.values)[-job.k :]
        best = best_selection([best, measure_columns(matrix, columns)])
        if outcome.finished:
            optimum = columns.tolist()
    # SCIP's bound covers only selections that reach the target. The rest are no better than `best`.
    return best._replace(bound=max(bound, best.distance)), optimum


def solve_as_printed(job: Job, matrix: Integers) -> Selection:
    """The programme with no start, no fixed column, and SCIP's own cuts and heuristics."""
    first = measure_columns(matrix, np.arange(job.k))._replace(bound=row_bound(matrix, job.k))
    best, _ = _solve_once(job, matrix, matrix, first, 0, Subproblem())
    return best


def improve(job: Job, matrix: Integers, best: Selection, subproblem: Subproblem) -> Selection:
    """Beat a selection or prove it best. The bound that comes back covers only the subproblem."""
    best = best._replace(bound=min(best.bound, row_bound(matrix, job.k), job.budget.goal))
    tightest = np.argsort(matrix[:, best.columns].sum(axis=1), kind="stable")
    rows = matrix[np.sort(tightest[: 1 + MAX_MODEL_ENTRIES // matrix.shape[1]])]
    while best.distance < best.bound:
        best, optimum = _solve_once(job, matrix, rows, best, best.distance + 1, subproblem)
        job.budget.report(best.distance)
        if not optimum:
            break
        # A relaxation's optimum may fall short in truth. It has been measured, so rule it out.
        subproblem = subproblem._replace(excluded=[*subproblem.excluded, optimum])
    return best


def improve_by_orbits(
    job: Job, matrix: Integers, start: Selection, orbits: Sequence[Integers]
) -> Selection:
    """Beat a selection from the full candidate set or prove it best, with the set's symmetries.

    They take any column to any other, so column 0 may be fixed. If SCIP's root node does not
    settle that, the proof is split by `orbits`, from `lattice_sets.pair_orbits`. Subproblem i holds
    the selections with a pair from orbit i and none from an earlier one, and may fix that pair.
    """
    if not orbits:
        return improve(job, matrix, start, Subproblem([0]))
    best = improve(job, matrix, start, Subproblem([0], max_nodes=1))
    if best.distance == best.bound:
        return best

    def solve_orbit(index: int, part: Job) -> Selection:
        earlier = [pair for orbit in orbits[:index] for pair in orbit.tolist()]
        return improve(part, matrix, best, Subproblem(orbits[index][0].tolist(), earlier))

    tasks = [partial(solve_orbit, index) for index in range(len(orbits))]
    results = run_in_parallel(job, tasks, lambda new: new.distance >= best.bound, unequal=True)
    # The subproblems' bounds say nothing of the whole unless every one of them was started.
    bound = max(result.bound for result in results) if len(results) == len(tasks) else best.bound
    return best_selection(results)._replace(bound=bound)
