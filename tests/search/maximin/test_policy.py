"""The Python side of the search for distance."""

from dataclasses import replace

import numpy as np
import pytest
import reference

import lhdcore
from lhdcore import _kernels
from lhdcore._api import request
from lhdcore._core import job
from lhdcore._core.distance import least_distance_ticks
from lhdcore._core.job import Job, Solution
from lhdcore._papers import morris_mitchell
from lhdcore._search.maximin import annealing, race
from lhdcore._search.maximin.fitting import break_up_duplicates, duplicate_columns
from lhdcore._search.maximin.shapes import any_shape


def test_duplicate_factors_are_broken_up():
    levels = reference.random_latin(9, 4)
    levels[:, 2], levels[:, 3] = levels[:, 0], 8 - levels[:, 1]
    assert duplicate_columns(levels) == [2, 3]
    repaired = break_up_duplicates(Job(9, 4, 1, 0, _kernels.Budget()), Solution(levels))
    assert reference.is_latin(repaired.levels)
    assert not duplicate_columns(repaired.levels)


def test_a_rounded_search_leaves_time_to_measure_its_result(monkeypatch):
    """Unmeasured, it would lose the race to any worse design."""
    allowed = []

    def kernel(levels, power, schedule, seed, budget, *symmetry):
        allowed.append(budget.seconds_left)
        return -1, 0, 0

    monkeypatch.setattr(_kernels, "anneal", kernel)
    levels = reference.random_latin(40, 5)
    solution = annealing.polish(
        Job(40, 5, 2, 0, _kernels.Budget(seconds=1e3)), levels, temperature=1
    )
    assert solution.distance == reference.distance(levels, 2)
    monkeypatch.setattr(
        annealing, "least_distance_ticks", lambda n, k: 1e11 + least_distance_ticks(n, k)
    )
    annealing.polish(Job(40, 5, 2, 0, _kernels.Budget(seconds=1e3)), levels, temperature=1)
    assert allowed[1] <= 900


def test_a_proved_design_with_duplicate_factors_gives_way_to_one_as_far_apart(monkeypatch):
    columns = [range(6), range(6), [1, 4, 3, 0, 5, 2], [2, 5, 0, 3, 4, 1]]
    duplicated = np.column_stack(columns).astype(np.int32)
    assert reference.distance(duplicated, 1) == 8
    monkeypatch.setattr(morris_mitchell, "prove", lambda job, start: Solution(duplicated, 8, 8))
    assert lhdcore.maximin(6, 4, method="farthest", rng=0).distance == 8


def test_a_complete_search_that_runs_out_leaves_work_for_another_search(monkeypatch):
    def runs_out(job, start):
        job.budget.spend(job.budget.ticks_left)
        return job.measure(np.tile(np.arange(5, dtype=np.int32)[:, None], 8))

    monkeypatch.setattr(morris_mitchell, "prove", runs_out)
    assert lhdcore.maximin(5, 7, method="farthest", rng=1).distance >= 13


def test_a_long_search_is_split_sixteen_ways_on_any_number_of_workers(monkeypatch):
    spread, rounds = job.run_in_parallel, []

    def watched(parent, tasks, *others):
        rounds.extend([len(tasks)] * parent.may_widen)
        return spread(parent, tasks, *others)

    monkeypatch.setattr(job, "run_in_parallel", watched)
    monkeypatch.setattr(request, "standard_ticks", lambda n, k: 1e8)
    first = lhdcore.maximin(30, 6, rng=0, effort=4, workers=1)
    assert rounds[0] > 8
    assert rounds[1:] == [16, 16]
    assert all(lhdcore.maximin(30, 6, rng=0, effort=4, workers=w) == first for w in (3, 16))


def test_a_race_halves_its_routes_in_each_round(monkeypatch):
    calls = []

    def route(part):
        calls.append(part)
        return Solution(part.random_levels(), 1)

    monkeypatch.setattr(race, "_choose_routes", lambda job, allows: [route] * 6)
    race.race(Job(30, 6, 1, 0, _kernels.Budget(1e8)), any_shape)
    assert len(calls) == 6 + 4 + 2


def test_an_ordinary_search_is_not_widened():
    whole = Job(30, 6, 1, 0, _kernels.Budget(1e9))
    assert whole.widened(1).tasks_per_round == 2
    assert [replace(whole, may_widen=True).widened(t).tasks_per_round for t in (1, 1.5e8, 1e9)] == [
        16,
        6,
        2,
    ]


@pytest.mark.parametrize(("n", "k", "distance"), [(7, 5, 40), (10, 4, 50)])
def test_narrow_optima_of_tiny_sizes_are_found_on_each_seed(n, k, distance):
    designs = [
        lhdcore.maximin(n, k, metric="l2", method="farthest", rng=seed) for seed in range(10)
    ]
    assert min(design.distance for design in designs) >= distance


@pytest.mark.parametrize(("n", "distance"), [(63, 297), (249, 1891)])
def test_three_factors_use_any_shift_and_nearby_sizes(n, distance):
    assert lhdcore.maximin(n, 3, metric="l2", method="farthest", rng=0).distance >= distance
