"""Takes a problem through the searches that it needs, for any criterion.

The factors are settled in turn, and each search keeps the earlier ones fixed:

1. categories, so that each pair of their values is about equally common;
2. the factors that constraints or correlations couple, by moving whole runs;
3. the independent factors, by swapping levels;
4. any rank correlations, by a few more swaps;
5. the conditional factors that no constraint names.
"""

from dataclasses import replace

import numpy as np

from lhdcore._core.job import Job, Solution
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._problem.plan import Draft, Plan, Role
from lhdcore._problem.problem import Problem, Sampling
from lhdcore._search import correlate
from lhdcore._search.conditional import fill_conditional_factors
from lhdcore._search.criteria import Criterion
from lhdcore._search.result import Result, decode_result
from lhdcore._search.swap import distance

# The share of the budget for the categories, if there are other factors too.
CATEGORY_SHARE = 0.08
# The coupled factors get a share in proportion to their number, but at least this.
MIN_COUPLED_SHARE = 0.35
# The share that is spent before correlations are put right: by a search that heeds them, and by one
# whose work the copula will partly undo.
SHARE_BEFORE_CORRECTING = 0.9
SHARE_BEFORE_COPULA = 0.4


def solve(job: Job, problem: Problem, criterion: Criterion) -> Result:
    """Find the new runs."""
    first = problem.without_unconstrained_conditionals()
    if first is problem:
        return _solve_feasibly(job, problem, criterion)
    k = len(first.space.names)
    result = _solve_feasibly(replace(job.branch(0, k / job.k), k=k), first, criterion)
    columns = fill_conditional_factors(job.branch(1), problem, criterion, result.columns)
    return result._replace(columns=columns)


def _solve_feasibly(job: Job, problem: Problem, criterion: Criterion) -> Result:
    """Plan and search, and check the runs against the constraints.

    By chance the pilot sample can miss that a constraint restricts some factor. The runs may then
    break it, and a second plan takes every factor that a constraint names to be restricted.
    """
    for assume_constrained in (False, True):
        # The search has a budget of its own, so that the pilot sample's work is not taken from it.
        search = replace(job, budget=job.budget.child(job.budget.ticks))
        plan = Plan(problem, job, assume_constrained)
        draft = plan.new_draft()
        solution = _search(search, plan, criterion, draft) if problem.n_new else None
        result = decode_result(plan, draft, solution)
        if not problem.n_new or not problem.space.violation_of_values(result.columns).any():
            return result
    raise ValueError("where gave two answers for one run; a function must judge each run alone")


def _search(job: Job, plan: Plan, criterion: Criterion, draft: Draft) -> Solution | None:
    """Fill in the draft. If one search by swaps did all of it, return what that one found."""
    space = plan.problem.space
    if space.correlation is None:
        return _settle_factors(job, plan, criterion, draft)
    needs_copula = any(plan.roles[j] is Role.INDEPENDENT for j in space.correlated)
    # Unbiased runs must be left as the copula gives them.
    may_correct = plan.problem.sampling is not Sampling.UNBIASED
    share = SHARE_BEFORE_COPULA if needs_copula and may_correct else SHARE_BEFORE_CORRECTING
    _settle_factors(job.branch(0, share), plan, criterion, draft)
    if needs_copula:
        correlate.apply_copula(job.branch(2), plan, draft)
    if may_correct:
        correlate.correct_correlations(job.branch(1), plan, draft)
    correlate.align_perfect_pairs(plan, draft)
    return None


def _settle_factors(job: Job, plan: Plan, criterion: Criterion, draft: Draft) -> Solution | None:
    """Steps 1 to 3. The result is as for `_search`."""
    problem = plan.problem
    settled = plan.with_role(Role.ALLOCATED)
    categories = plan.with_role(Role.CATEGORY)
    coupled = plan.with_role(Role.CONSTRAINED, Role.CORRELATED)
    independent = plan.with_role(Role.INDEPENDENT)

    # The maximin search keeps pairs of categories even by itself, if it has all factors at once.
    if categories and (coupled or not criterion.plain_search):
        part = job.branch(0, CATEGORY_SHARE if coupled or independent else 1)
        levels = distance.anneal(part, plan.swap_problem(categories, settled, draft))
        plan.set_levels(draft, categories, levels)
        settled += categories

    # A descent by levels would take the values to be evenly spread over a cube.
    moved = coupled + independent
    is_cube = not (settled or coupled or any(f.is_distribution for f in problem.space.varying))
    if criterion.refine and moved and not is_cube:
        domain = CoupledDomain(plan, moved, settled, draft.points)
        start = domain.start(np.random.default_rng(job.seed))
        plan.set_points(draft, moved, criterion.refine(job.branch(1), domain, start))
        return None

    if coupled:
        part = job.branch(1, max(len(coupled) / len(moved), MIN_COUPLED_SHARE))
        domain = CoupledDomain(plan, coupled, settled, draft.points)
        plan.set_points(draft, coupled, criterion.move_runs(part, domain))
        settled += coupled

    rest = [j for j in range(job.k) if j not in settled]
    if not rest:
        return None
    part = job.branch(2) if settled else job
    swaps = plan.swap_problem(rest, settled, draft)
    solution = criterion.swap_levels(part, swaps, problem.searches_values)
    plan.set_levels(draft, rest, solution.levels)
    return None if settled else solution
