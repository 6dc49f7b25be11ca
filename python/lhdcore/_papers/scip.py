"""SCIP, set up so that its proofs can be trusted and a budget can stop it."""

import contextlib
import threading
from collections.abc import Callable, Sequence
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


def maximise(build: Callable[[Any], Sequence[Any] | None], budget: Budget) -> Outcome:
    """`build` fills in a model and returns the variables to report, or None if it gave up."""
    if not budget.spend():
        return Outcome()

    def solve() -> Outcome:
        model = _new_model()
        variables = build(model)
        if variables is None or not budget.spend():
            return Outcome()
        _optimise(model, budget)
        return _outcome(model, variables)

    work = Handover(solve)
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
