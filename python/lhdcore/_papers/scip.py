"""Runs the solver SCIP so that its proofs can be trusted, and so that a budget can stop it.

SCIP does not always stop when it is asked to. So it works on another thread, which the caller can
leave behind. These are daemon threads, since Python would wait at exit for those of an executor.
"""

import contextlib
import math
import os
from collections.abc import Callable
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, NamedTuple

from lhdcore._kernels import Budget

# How often the budget is looked at while SCIP works.
POLL_SECONDS = 0.02
# Presolving may ignore a request to stop. After this wait we go on without SCIP's answer.
GRACE_SECONDS = 0.1
# A number this large stands for infinity in SCIP.
SCIP_INFINITY = 1e19

Task = Callable[[], None]
# The queue of the thread that solves nonlinear models, by process id: a fork keeps no threads.
_nonlinear_queues: dict[int, SimpleQueue[Task]] = {}


class Outcome(NamedTuple):
    """What SCIP learnt about a maximum. The defaults say that it learnt nothing."""

    # The variables' values in the best solution, if there is one.
    values: list[float] | None = None
    # No solution is better than this. It is -inf for an infeasible model.
    bound: float = math.inf
    # Whether the model was solved to optimality, or proved infeasible.
    finished: bool = False


def maximise(build: Callable[[Any], Any], budget: Budget, nonlinear: bool = False) -> Outcome:
    """Build a model and solve it within the budget.

    `build` fills in an empty PySCIPOpt model. It returns the variables whose values are wanted,
    or None if the budget ended first.
    """
    # Imported here because it brings in `logging`, which most calls can do without.
    from concurrent.futures import Future, wait

    if budget.exhausted:
        return Outcome()
    future: Future[Outcome] = Future()

    def task() -> None:
        try:
            future.set_result(_solve(build, budget))
        except BaseException as error:
            future.set_exception(error)

    if nonlinear:
        _queue_nonlinear(task)
    else:
        Thread(target=task, daemon=True).start()
    while wait([future], POLL_SECONDS).not_done:
        if budget.exhausted and wait([future], GRACE_SECONDS).not_done:
            return Outcome()
    return future.result()


def _queue_nonlinear(task: Task) -> None:
    """Run all nonlinear models in turn on one lasting thread.

    SCIP's library of derivatives numbers each thread that it meets, and crashes past 64.
    """
    new_queue: SimpleQueue[Task] = SimpleQueue()
    queue = _nonlinear_queues.setdefault(os.getpid(), new_queue)
    queue.put(task)

    def serve() -> None:
        while True:
            queue.get()()

    if queue is new_queue:
        Thread(target=serve, daemon=True).start()


def _solve(build: Callable[[Any], Any], budget: Budget) -> Outcome:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    # SCIP's symmetry handling has given false optima, and its Ctrl-C handler ends the process.
    model.setParams({"misc/usesymmetry": 0, "misc/catchctrlc": False})
    try:
        variables = build(model)
        if variables is None or budget.exhausted:
            return Outcome()
        _optimise(model, budget)
        status = model.getStatus()
        if status == "infeasible":
            return Outcome(bound=-math.inf, finished=True)
        values = None
        if model.getNSols():
            solution = model.getBestSol()
            values = [solution[variable] for variable in variables]
        bound = model.getDualbound()
        if abs(bound) >= SCIP_INFINITY:
            bound = math.inf
        return Outcome(values, bound, finished=status == "optimal")
    finally:
        # Free it here, and not on whichever thread collects the garbage.
        model.freeProb()


def _optimise(model: Any, budget: Budget) -> None:
    """Solve the model, while a second thread interrupts it if the budget ends."""
    done = Event()

    def watch() -> None:
        # SCIP forgets a request to stop as a solve starts, and raises an error if asked between
        # presolving and solving. So the request is repeated.
        while not done.wait(POLL_SECONDS):
            if budget.exhausted and model.getStageName() in ("PRESOLVING", "SOLVING"):
                with contextlib.suppress(Exception):
                    model.interruptSolve()

    model.setParam("limits/time", min(budget.seconds_left, SCIP_INFINITY))
    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        model.optimizeNogil()
    finally:
        done.set()
        watcher.join()
