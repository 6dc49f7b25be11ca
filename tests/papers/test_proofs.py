"""A search that is cut short proves nothing. Each test holds one guard behind "optimal"."""

import math
import subprocess
import sys

import numpy as np
import pytest
import reference

import lhdcore
from lhdcore import _kernels
from lhdcore._core.job import Job, Solution
from lhdcore._papers import morris_mitchell, scip, van_dam
from lhdcore._papers.van_dam import quasi
from lhdcore._papers.vazquez_xu import lattice_sets, programme
from lhdcore._papers.vazquez_xu.heuristics import measure_columns


def job_for(n, k, power, ticks=math.inf):
    return Job(n, k, power, 0, _kernels.Budget(ticks))


def test_a_complete_search_that_is_cut_short():
    start = job_for(20, 5, 1).measure(reference.random_latin(20, 5))
    assert morris_mitchell.prove(job_for(20, 5, 1, 1e6), start).proved_bound is None


@pytest.fixture
def planar_best():
    design = lhdcore.maximin(60, 2, metric="l2", method="planar", rng=0, effort=0.01)
    return Solution(design.levels.astype(np.int32), design.distance)


def test_a_planar_tree_that_is_cut_short(planar_best):
    assert van_dam.branch_and_bound(job_for(60, 2, 2, 1e5), planar_best).proved_bound is None


def test_a_planar_tree_whose_later_parts_never_start(planar_best, monkeypatch):
    job = job_for(60, 2, 2)

    def settled_and_then_stopped(*_):
        job.budget.stop()
        return None, True

    monkeypatch.setattr(_kernels, "planar_exact", settled_and_then_stopped)
    assert van_dam.branch_and_bound(job, planar_best).proved_bound is None


@pytest.fixture
def poor_choice():
    candidates = lattice_sets.full_candidates(11)
    matrix = _kernels.constraint_matrix(candidates, 1)
    return matrix, measure_columns(matrix, np.arange(5)), candidates


@pytest.mark.parametrize("bound", [math.inf, 19.0])
def test_a_programme_that_timed_out(bound, poor_choice, monkeypatch):
    matrix, start, _ = poor_choice
    calls = []

    def timed_out(*_):
        calls.append(1)
        assert len(calls) == 1
        return scip.Outcome([float(j < 5) for j in range(matrix.shape[1])], bound, False)

    monkeypatch.setattr(scip, "maximise", timed_out)
    proof = programme.improve(job_for(11, 5, 1), matrix, start, programme.Subproblem())
    assert proof.bound == min(bound, programme.row_bound(matrix, 5)) > proof.distance


def test_a_programme_whose_later_cases_never_start(poor_choice, monkeypatch):
    matrix, start, candidates = poor_choice
    job, outcomes = job_for(11, 5, 1), [scip.Outcome()]

    def one_case_and_then_stopped(*_):
        if outcomes:
            return outcomes.pop()
        job.budget.stop()
        return scip.Outcome(None, -math.inf, True)

    monkeypatch.setattr(scip, "maximise", one_case_and_then_stopped)
    proof = programme.improve_by_orbits(job, matrix, start, lattice_sets.pair_orbits(candidates))
    assert proof.bound > proof.distance


def test_scip_stopped_by_a_limit_has_not_finished(poor_choice):
    job, root_only = job_for(11, 5, 1), programme.Subproblem(max_nodes=1)

    def build(model):
        return programme._build_model(job, poor_choice[0], 1, root_only, model)

    outcome = scip.maximise(build, job.budget)
    assert not outcome.finished
    assert outcome.bound >= 15


@pytest.mark.parametrize("bound", [math.inf, 9.0])
def test_a_quasi_design_whose_solver_timed_out(bound, monkeypatch):
    monkeypatch.setattr(scip, "maximise", lambda *_, **__: scip.Outcome(None, bound))
    assert not quasi.prove(job_for(7, 2, 1), 0.5, reference.random_latin(7, 2) * 1.0)[1]


def test_a_latin_quasi_design_that_was_not_proved():
    assert not quasi.solve(job_for(150, 2, 2, 1e6), 1).optimal


SOLVES = """
import os, threading
from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._papers import scip
from lhdcore._papers.van_dam import quasi

def build(model):
    model.setParam("limits/nodes", 1)
    return quasi.build_model(Job(5, 2, 2, 0, _kernels.Budget()), 0.5, 1, model)

bound = quasi._unrestricted_bound(5, 2)
done = []
def solve():
    done.append(scip.maximise(build, _kernels.Budget(), nonlinear=True).bound <= bound)

for _ in range(40):
    callers = [threading.Thread(target=solve) for _ in range(2)]
    [caller.start() for caller in callers]
    [caller.join() for caller in callers]
if not os.fork():
    solve()
    os._exit(sum(done))
print(sum(done), os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.posix
def test_any_number_of_nonlinear_solves_from_any_thread_and_after_a_fork():
    assert subprocess.check_output([sys.executable, "-c", SOLVES], timeout=300).split() == [
        b"80",
        b"81",
    ]


def test_only_the_euclidean_quasi_model_is_nonlinear(monkeypatch):
    seen = []
    monkeypatch.setattr(
        scip, "maximise", lambda *_, nonlinear: seen.append(nonlinear) or scip.Outcome()
    )
    for power in (1, 2):
        quasi.prove(job_for(7, 2, power), 0.5, reference.random_latin(7, 2) * 1.0)
    assert seen == [False, True]
