"""The one road from factors to runs, for `sample`, `augment` and their commands."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lhdcore._api.request import Request, checked_request
from lhdcore._api.sample_class import Sample, sample_from
from lhdcore._core import checks
from lhdcore._core.design import Design, Interrupted
from lhdcore._core.job import Job, Solution
from lhdcore._core.messages import note
from lhdcore._core.types import Integers, Values
from lhdcore._criteria.table import FOR_DISTRIBUTIONS
from lhdcore._problem import decoding
from lhdcore._problem.layout import Layout
from lhdcore._problem.problem import Problem, has_constraints
from lhdcore._problem.shortfalls import shortfalls
from lhdcore._search.conditional import completed
from lhdcore._search.criterion import Criterion
from lhdcore._search.solve import solved
from lhdcore._space.continuous import Distribution
from lhdcore._space.existing_runs import FactorColumn, joined
from lhdcore._space.factors import Factor, varying_factors
from lhdcore._space.origin import Origin

FEW_DESIGNS = (
    "the best designs of this size are few, so other seeds may give the same runs; for independent "
    "repeats use the criterion 'unbiased'"
)


class Made(NamedTuple):
    """The notes wait, since only the caller's own thread can point a warning at the caller."""

    runs: Sample
    notes: list[str]


def _setup(request: Request, problem: Problem, criterion: Criterion, before: Origin) -> Origin:
    """Added runs are further blocks, after any that the old runs have."""
    blocks, name, n = problem.blocks, before._block_name, problem.n
    labels = before.blocks
    if blocks or labels is not None:
        old = np.ones(problem.old_count, np.int64) if labels is None else labels
        new = blocks.of_run if blocks else np.zeros(n, np.int64)
        name = blocks.name if blocks and labels is None else name
        labels = np.concatenate([old, old.max(initial=0) + 1 + new])
    return Origin(
        where=problem.where,
        correlation=problem.pairs,
        criterion=None if criterion is FOR_DISTRIBUTIONS else criterion.name,
        seed=request.options.seed,
        blocks=labels,
        _metric=checks.metric_of(request.power),
        _placement=request.placement,
        _block_name=name,
    )


def _design(request: Request, levels: Integers, found: Solution | None) -> Design:
    own = levels.astype(np.int32)
    if request.old:
        # Added runs have a jitter of their own, which the design's seed would not give again.
        placement = "center" if request.placement == "jitter" else request.placement
        return replace(request, method="augment", placement=placement).design_of(Solution(own))
    is_as_found = found is not None and np.array_equal(found.levels, own)
    bound = found.proved_bound if found else None
    return request.design_of(found if found and is_as_found else Solution(own, proved_bound=bound))


def _has_few_designs(request: Request, layout: Layout, design: Design | None) -> bool:
    problem, criterion = layout.problem, request.searched_for
    varies = problem.old or problem.blocks or problem.correlation is not None
    varies = (
        varies or problem.placement == "jitter" or any(t.axis.is_discrete for t in layout.tracks)
    )
    if design is None or not criterion.shortcut or varies or request.k < 2 or request.n < 3:
        return False
    return request.k == 2 or design.optimal


def _unconditional_runs(
    job: Job, request: Request, problem: Problem, criterion: Criterion
) -> tuple[dict[str, Values], Design | None, list[str]]:
    for is_wary in (False, True):
        # Chance may hide that a factor matters to a constraint. A wary search takes all to matter.
        # What a survey costs is not taken from a counted search.
        search = replace(job, budget=job.budget.child(job.budget.ticks))
        layout = Layout(
            problem, criterion.rules, request.is_searched, request.options.seed, job, is_wary
        )
        runs, found = solved(search, layout, criterion)
        decoding.spread_repeats(layout, runs)
        new = decoding.new_columns(layout, runs)
        if not (problem.n and problem.region.misses_of(new).any()):
            break
    else:
        raise ValueError("where gave two answers for one run; a function must judge each run alone")
    levels = None if problem.is_partial else decoding.levels_of_all(layout, runs, new)
    design = None if levels is None else _design(request, levels, found)
    job.budget.report((design and design.distance) or 0)
    notes = [*shortfalls(layout, runs, _after_old(problem, new))]
    return new, design, notes + [FEW_DESIGNS] * _has_few_designs(request, layout, design)


def _after_old(problem: Problem, new: dict[str, Values]) -> dict[str, Values]:
    return {n: joined(old, new[n], problem.factors[n]) for n, old in problem.old.items()} or new


def _made(
    job: Job, request: Request, problem: Problem, criterion: Criterion, before: Origin
) -> Made:
    first = problem.without_deferred()
    if first is problem:
        new, design, notes = _unconditional_runs(job, request, problem, criterion)
    else:
        k = len(first.kinds)
        part, smaller = replace(job.branch(0, k / job.k), k=k), replace(request, k=k)
        own = criterion if criterion is FOR_DISTRIBUTIONS else smaller.searched_for
        new, design, notes = _unconditional_runs(part, smaller, first, own)
        new = completed(job.branch(1), problem, criterion, new)
    runs = sample_from(
        _after_old(problem, new),
        design,
        problem.factors,
        _setup(request, problem, criterion, before),
    )
    if problem.region.switched and not criterion.rules.for_means:
        rows = zip(*(map(repr, values.tolist()) for values in runs.columns.values()), strict=True)
        if repeats := len(runs) - len(set(rows)):
            notes.append(f"{repeats} runs repeat others, since too few factors apply to them")
    return Made(runs, notes)


def new_runs(
    factors: Mapping[str, Factor],
    n: int,
    old: Mapping[str, FactorColumn] | None = None,
    before: Origin | None = None,
    /,
    *,
    placement: str | None = None,
    where: Any = None,
    correlation: Any = None,
    criterion: str | None = None,
    **options: Any,
) -> Sample:
    """n runs, after any old ones, which were made as `before` says."""
    is_random = any(isinstance(factor, Distribution) for factor in factors.values())
    has_chosen = any(
        c is not None for c in (criterion, options.get("metric"), options.get("method"))
    )
    default = FOR_DISTRIBUTIONS if is_random and not has_chosen else None
    if default:
        # In a region the runs are draws, which have no cells' centres.
        usual = "jitter" if has_constraints(where) else default.placement
        criterion, placement = default.name, usual if placement is None else placement
    options |= {} if criterion is None else {"criterion": criterion}
    count = len(next(iter(old.values())).values) if old else 0
    total = count + n if old else n
    k = len(varying_factors(factors))
    request = checked_request(total, k, placement, count, has_constraints(where), **options)
    problem = Problem(
        factors, request.n - count, where, correlation, old, request.placement, request.blocks
    )
    if (default or request.searched_for).rules.on_average:
        problem.region.flats.check_densities()
    try:
        made = request.run(
            lambda job: _made(
                job, request, problem, default or request.searched_for, before or Origin()
            )
        )
    except Interrupted as stop:
        runs = stop.design and stop.design.runs
        raise Interrupted(runs and runs.design, runs) from None
    for words in made.notes:
        note(words)
    return made.runs
