"""The integer programme of Vazquez and Xu: maximise t with sum(y) = k, A y >= t and y binary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.job import Job, run_in_parallel
from lhdcore._core.types import Integers
from lhdcore._kernels import Budget
from lhdcore._papers import scip
from lhdcore._papers.vazquez_xu.columns import Choice, best_choice

# SCIP computes in floating point. Larger sums are rounded up into this range, which relaxes them.
LARGEST_SUM = 100_000
# A larger model gets the rows that are tightest for the best choice, which is a relaxation too.
MOST_ENTRIES = 300_000


class Proof(NamedTuple):
    """The best choice known, and a bound on all choices."""

    choice: Choice
    bound: int


@dataclass(frozen=True)
class Case:
    """A part of the programme: columns that are chosen, and sets that are not chosen whole."""

    fixed: Sequence[int] = ()
    excluded: Sequence[Sequence[int]] = ()
    nodes: int = -1


def measured_choice(matrix: Integers, columns: Integers) -> Choice:
    return Choice(columns, int(matrix[:, columns].sum(axis=1).min()))


def row_bound(matrix: Integers, k: int) -> int:
    """No pair is further apart than its k best columns put it."""
    rows = matrix[: max(1, MOST_ENTRIES // matrix.shape[1])]
    return int(np.sort(rows, axis=1)[:, -k:].sum(axis=1).min())


def _build(
    model: Any, rows: Integers, k: int, least: int | None, case: Case, budget: Budget
) -> list[Any] | None:
    from pyscipopt import SCIP_PARAMSETTING, Expr, quicksum
    from pyscipopt.scip import Term

    rests = [set(columns).difference(case.fixed) for columns in case.excluded]
    barred = {j for rest in rests if len(rest) == 1 for j in rest}
    free = [j for j in range(rows.shape[1]) if j not in barred]
    chosen = [
        model.addVar(vtype="B", lb=int(j in case.fixed), ub=int(j not in barred))
        for j in range(rows.shape[1])
    ]
    distance = model.addVar(vtype="I", lb=least or 0)
    model.setObjective(distance, "maximize")
    model.addCons(quicksum(chosen) == k)
    # Several times quicker than a sum of products, and building holds the GIL.
    terms = [*(Term(chosen[j]) for j in free), Term(distance)]
    for row in rows[:, free].tolist():
        if not budget.spend():
            return None
        model.addCons(Expr(dict(zip(terms, [*row, -1], strict=True))) >= 0)
    for columns in case.excluded:
        if barred.isdisjoint(columns):
            model.addCons(quicksum(chosen[j] for j in columns) <= len(columns) - 1)
    if least is not None:
        # What is left is mostly a proof, to which cuts and heuristics add only time.
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParam("limits/nodes", case.nodes)
    return chosen


def _scaled(rows: Integers, k: int) -> tuple[Integers, int]:
    unit = -(-k * int(rows.max()) // LARGEST_SUM)
    return -(-rows // unit), unit


def _read(outcome: scip.Outcome, matrix: Integers, k: int, unit: int, known: Proof) -> Proof:
    """Fold SCIP's answer into what is known. Its choice is measured again, exactly."""
    choice = known.choice
    if outcome.values is not None:
        columns = np.argsort(outcome.values)[-k:].astype(np.int64)
        choice = best_choice([choice, measured_choice(matrix, columns)])
    if outcome.bound == math.inf:
        return Proof(choice, known.bound)
    bound = unit * math.floor(max(outcome.bound, 0) * (1 + 1e-6) + 1e-6)
    return Proof(choice, max(choice.distance, min(bound, known.bound)))


def as_printed(job: Job, matrix: Integers) -> Proof:
    """The programme with no start, no fixed column and SCIP's own cuts and heuristics."""
    rows, unit = _scaled(matrix, job.k)
    build = partial(_build, rows=rows, k=job.k, least=None, case=Case(), budget=job.budget)
    known = Proof(measured_choice(matrix, np.arange(job.k)), row_bound(matrix, job.k))
    return _read(scip.maximise(build, job.budget), matrix, job.k, unit, known)


def _settle(job: Job, matrix: Integers, known: Proof, case: Case) -> Proof:
    """Ask for one unit more than is known. The bound returned speaks of this case."""
    tightest = np.argsort(matrix[:, known.choice.columns].sum(axis=1), kind="stable")
    rows, unit = _scaled(matrix[np.sort(tightest[: 1 + MOST_ENTRIES // matrix.shape[1]])], job.k)
    while known.choice.distance < known.bound:
        least = -(-(known.choice.distance + 1) // unit)
        build = partial(_build, rows=rows, k=job.k, least=least, case=case, budget=job.budget)
        outcome = scip.maximise(build, job.budget)
        known = _read(outcome, matrix, job.k, unit, known)
        job.budget.report(known.choice.distance)
        if not outcome.finished or outcome.values is None:
            break
        # A relaxation's best may fall short in truth. It has been measured, so rule it out.
        tried = np.argsort(outcome.values)[-job.k :].tolist()
        case = replace(case, excluded=[*case.excluded, tried])
    return known


def improve(job: Job, matrix: Integers, start: Choice) -> Proof:
    """Beat the start or prove it best, for any candidates."""
    return _settle(
        job, matrix, Proof(start, min(row_bound(matrix, job.k), job.budget.goal)), Case()
    )


def improve_by_orbits(
    job: Job, matrix: Integers, start: Choice, orbits: Sequence[Integers]
) -> Proof:
    """The same, where symmetries of the runs carry any column to any other.

    So column 0 may be taken as chosen. `orbits` lists the classes of column pairs. If the root
    node does not settle it, case i holds the choices whose first class is the i-th, and in it
    one pair of that class may be taken as chosen.
    """
    known = Proof(start, min(row_bound(matrix, job.k), job.budget.goal))
    known = _settle(job, matrix, known, Case([0], nodes=1 if orbits else -1))
    if known.choice.distance == known.bound or not orbits:
        return known

    def settle(part: Job, index: int) -> Proof:
        earlier = [pair for orbit in orbits[:index] for pair in orbit.tolist()]
        return _settle(part, matrix, known, Case(orbits[index][0].tolist(), earlier))

    cases = [partial(settle, index=index) for index in range(len(orbits))]
    proofs = run_in_parallel(
        job, cases, lambda proof: proof.choice.distance >= known.bound, unequal=True
    )
    choice = best_choice([proof.choice for proof in proofs])
    bound = max(proof.bound for proof in proofs) if len(proofs) == len(cases) else known.bound
    return Proof(choice, bound)
