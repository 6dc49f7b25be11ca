"""The default: what is proved where that is in reach, and else a race between routes."""

from dataclasses import replace

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.checks import LINF
from lhdcore._core.job import UNMEASURED, Job, Solution, best_of
from lhdcore._papers import morris_mitchell
from lhdcore._papers import van_dam as planar
from lhdcore._search.maximin import exact, lattice, nearby, quick
from lhdcore._search.maximin.duplicates import duplicate_columns, without_duplicates
from lhdcore._search.maximin.entrants import entrants
from lhdcore._search.maximin.fitting import kept_fit
from lhdcore._search.maximin.race import race
from lhdcore._search.maximin.shapes import Admits, any_shape

# Under this, one run on one thread does better than a race.
TICKS_WORTH_A_RACE = 2.5e7
# Before a complete search, a short one gives it a distance to beat.
START_SHARE, START_TICKS = 0.1, 2e7
# One that does not finish has seen only a corner of the designs, so the rest goes to a search.
PROOF_SHARE = 0.97
SECOND_TRY_SHARE = 0.5
# With many runs, a lattice is a floor under any search that has too little work.
LATTICE_RUNS, LATTICE_SHARE, MOST_LATTICE_TICKS, LATTICE_STREAM = 1500, 0.04, 3e8, 300


def _search(job: Job, admits: Admits) -> Solution:
    if job.n < LATTICE_RUNS or job.k >= job.n // lattice.RUNS_PER_FACTOR:
        return _by_routes(job, admits)
    floor = lattice.search(job.branch(LATTICE_STREAM, LATTICE_SHARE, MOST_LATTICE_TICKS))
    found = _by_routes(job, admits)
    found = job.measure(found.levels) if found.distance == UNMEASURED else found
    return found if found.distance >= floor.distance else best_of([found, job.check_fit(floor)])


def _by_routes(job: Job, admits: Admits) -> Solution:
    if job.work <= TICKS_WORTH_A_RACE:
        return job.check_fit(entrants(job, admits)[0](job))
    starts = nearby.best_starts(job)
    return race(job, starts + entrants(job, admits))


def _with_complete_search(job: Job, admits: Admits) -> Solution:
    start = _search(job.branch(0, START_SHARE, START_TICKS), admits)
    found = morris_mitchell.prove(replace(job, excess_variance=None).branch(1, PROOF_SHARE), start)
    if found.proved_bound is not None or job.reached(found) or not job.budget.spend():
        return found
    return best_of([job.check_fit(found), _search(job.branch(3), admits)])


def _avoids_duplicates(job: Job) -> bool:
    return job.n >= 5 and 2 < job.k < job.n


def _best(job: Job, admits: Admits) -> Solution:
    # The papers' methods and the proofs know nothing of the rule.
    if job.k == 2:
        found = planar.solve(replace(job, excess_variance=None))
    elif (levels := exact.construct(job)) is not None:
        found = Solution(levels)
    elif morris_mitchell.can_search_completely(job):
        found = _with_complete_search(job, admits)
    else:
        return _search(job, admits)
    found = job.check_fit(found)
    if not found.excess_variance and not (
        _avoids_duplicates(job) and duplicate_columns(found.levels)
    ):
        return found
    if job.power == LINF:
        # Runs that are far apart in a straight line are so in the greatest gap too.
        straight = job.resized(job.n, 2, 1, bounds.upper_bound(job.n, 2, 2))
        return Solution(
            _best(replace(straight, power=2, excess_variance=job.excess_variance), admits).levels
        )
    # Another design may be as far apart, and be fit. The proof's cost is not counted
    # against it, since that depends on when its threads stopped.
    again = replace(job, budget=job.budget.child(job.budget.ticks * SECOND_TRY_SHARE))
    again.budget.goal = found.proved_bound or again.budget.goal
    return _search(again.branch(2), admits)._replace(proved_bound=found.proved_bound)


def _quickly(job: Job, keeps_rule: bool) -> Solution | None:
    found = quick.search(job, keeps_rule)
    return found if found and exact.construct(job) is None else None


def _finished(job: Job, found: Solution) -> Solution:
    if _avoids_duplicates(job):
        found = without_duplicates(job, found)
    # So the order of the runs carries no pattern, and a construction differs from seed to seed.
    return found._replace(levels=_kernels.shuffled(found.levels, _kernels.mix(job.seed, 100)))


def _too_large_for_pairs(job: Job) -> Solution | None:
    """A lattice, which a part of the usual work brings near to its best."""
    return None if checks.is_measurable(job.n, job.k) else lattice.search(job.branch(0, 0.5))


def solve(job: Job) -> Solution:
    found = _too_large_for_pairs(job) or _quickly(job, keeps_rule=True)
    return _finished(job, found or kept_fit(job, _best))


def farthest(job: Job) -> Solution:
    """The same search for distance alone."""
    found = _too_large_for_pairs(job) or _quickly(job, keeps_rule=False)
    return _finished(job, found or _best(job, any_shape))
