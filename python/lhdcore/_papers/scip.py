"""SCIP, set up so that its proofs can be trusted and a budget can stop it."""

import contextlib
import os
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, NamedTuple

from lhdcore._core.handover import Handover
from lhdcore._kernels import Budget

POLL_SECONDS = 0.02
# Presolving can ignore a stop for long. After this we go on without its answer.
GRACE_SECONDS = 0.1
INFINITE = 1e19


class Outcome(NamedTuple):
    """`bound` limits the maximum; it is -inf for an infeasible model and inf if none is known."""

    values: list[float] | None = None
    bound: float = float("inf")
    finished: bool = False


class _LastingThread:
    """SCIP's library of derivatives numbers each thread that it meets, and crashes past 64.
    So all nonlinear models take turns on one."""

    def __init__(self) -> None:
        self._forget()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._waiting: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._first_use = threading.Lock()

    def _serve(self) -> None:
        while True:
            self._waiting.get()()

    def submit(self, work: Callable[[], None]) -> None:
        if self._first_use.acquire(blocking=False):
            threading.Thread(target=self._serve, daemon=True).start()
        self._waiting.put(work)


_nonlinear_solver = _LastingThread()


def maximise(
    build: Callable[[Any], Sequence[Any] | None], budget: Budget, nonlinear: bool = False
) -> Outcome:
    """`build` fills in a model and returns the variables to report, or None if it gave up."""
    if not budget.spend():
        return Outcome()

    def solve() -> Outcome:
        model = _new_model()
        try:
            variables = build(model)
            if variables is None or not budget.spend():
                return Outcome()
            _optimise(model, budget)
            return _outcome(model, variables)
        finally:
            # Here, and not on whichever thread collects the garbage.
            model.freeProb()

    work = Handover(solve)
    if nonlinear:
        _nonlinear_solver.submit(work.run)
    else:
        threading.Thread(target=work.run, daemon=True).start()
    while not work.done.wait(POLL_SECONDS):
        if not budget.spend() and not work.done.wait(GRACE_SECONDS):
            return Outcome()
    return work.result()


def _new_model() -> Any:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    # Its symmetry handling has given false optima, and its own Ctrl-C handler ends the process.
    model.setParam("misc/usesymmetry", 0)
    model.setParam("misc/catchctrlc", False)
    return model


def _optimise(model: Any, budget: Budget) -> None:
    done = threading.Event()

    def watch() -> None:
        # A starting solve clears the flag and one stage refuses the call, so it is repeated.
        while not done.wait(POLL_SECONDS):
            if not budget.spend() and model.getStageName() in ("PRESOLVING", "SOLVING"):
                with contextlib.suppress(Exception):
                    model.interruptSolve()

    model.setParam("limits/time", min(budget.seconds_left, INFINITE))
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        model.optimizeNogil()
    finally:
        done.set()
        watcher.join()


def _outcome(model: Any, variables: Sequence[Any]) -> Outcome:
    status = model.getStatus()
    if status == "infeasible":
        return Outcome(None, float("-inf"), True)
    values = None
    if model.getNSols():
        solution = model.getBestSol()
        values = [model.getSolVal(solution, variable) for variable in variables]
    bound = model.getDualbound()
    return Outcome(values, bound if abs(bound) < INFINITE else float("inf"), status == "optimal")
