"""The Python side of the search for distance."""

import reference

from lhdcore import _kernels
from lhdcore._core.job import Found, Job
from lhdcore._search.maximin.twins import twin_columns, without_twins


def test_twin_factors_are_broken_up():
    levels = reference.random_latin(9, 4)
    levels[:, 2], levels[:, 3] = levels[:, 0], 8 - levels[:, 1]
    assert twin_columns(levels) == [2, 3]
    mended = without_twins(Job(9, 4, 1, 0, _kernels.Budget()), Found(levels))
    assert reference.is_latin(mended.levels)
    assert not twin_columns(mended.levels)


def test_a_rounded_search_leaves_time_to_measure_its_result(monkeypatch):
    """Unmeasured, it would lose the race to any worse design."""
    from lhdcore._core.distance import scoring_ticks
    from lhdcore._search.maximin import annealing

    allowed = []

    def kernel(levels, power, schedule, seed, budget, *symmetry):
        allowed.append(budget.seconds_left)
        return -1, 0, 0

    monkeypatch.setattr(_kernels, "anneal", kernel)
    levels = reference.random_latin(40, 5)
    found = annealing.polish(Job(40, 5, 2, 0, _kernels.Budget(seconds=1e3)), levels, heat=1)
    assert found.distance == reference.distance(levels, 2)
    monkeypatch.setattr(annealing, "scoring_ticks", lambda n, k: 1e11 + scoring_ticks(n, k))
    annealing.polish(Job(40, 5, 2, 0, _kernels.Budget(seconds=1e3)), levels, heat=1)
    assert allowed[1] <= 900
