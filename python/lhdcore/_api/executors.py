"""Where many designs are made: on our threads, on a caller's executor, or on a Dask cluster."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from lhdcore import __version__
from lhdcore._api.request import Request
from lhdcore._core import checks
from lhdcore._core.checks import WrongTypeError
from lhdcore._core.design import Design
from lhdcore._core.runner import enclosing_budget
from lhdcore._kernels import Budget

CONNECT_SECONDS = 10


def checked_executor(given: Any) -> Executor | None:
    executor: Executor | None = given.get_executor() if hasattr(given, "get_executor") else given
    if executor is not None and not (hasattr(executor, "submit") and hasattr(executor, "map")):
        raise WrongTypeError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(), or a "
            f"Dask client, got {given!r}"
        )
    return executor


def _solve(request: Request, version: str, token: bytes) -> Design:
    """Dask shares the result of equal calls, and cancels it for all. The token keeps each apart."""
    if version != __version__:
        raise ValueError(f"a worker has lhdcore {__version__}, but this process has {version}")
    return request.solve()


@contextlib.contextmanager
def submitting(
    executor: Executor | None, budget: Budget
) -> Iterator[Callable[[Request], Future[Design]]]:
    """Without an executor, the work goes to threads, which `budget` can stop."""
    if executor is not None:
        yield lambda request: executor.submit(_solve, request, __version__, os.urandom(16))
        return
    cpus = checks.worker_count(-1)
    with ThreadPoolExecutor(cpus, initializer=enclosing_budget.set, initargs=(budget,)) as pool:
        try:
            yield lambda request: pool.submit(request.solve)
        finally:
            budget.stop()


def _check_versions(client: Any) -> None:
    # An inner function travels by value, so it runs where lhdcore is missing.
    def installed() -> str:
        try:
            return f"lhdcore {__import__('lhdcore').__version__}"
        except ImportError:
            return "no lhdcore"

    found = {"the scheduler": client.run_on_scheduler(installed)}
    found |= {f"the worker {address}": has for address, has in client.run(installed).items()}
    for place, has in found.items():
        if has != installed():
            raise ValueError(
                f"{place} has {has}; install {installed()} on the scheduler and on every worker"
            )


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """A Dask cluster, any failure of which becomes one error."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs an extra: pip install 'lhdcore[dask]'") from None
    # Dask would log each failure again, with a traceback.
    silenced = logging.root.manager.disable
    logging.disable()
    try:
        with Client(address, timeout=CONNECT_SECONDS, set_as_default=False) as client:
            _check_versions(client)
            yield client.get_executor()
    except Exception as error:
        if isinstance(error, ValueError) or getattr(error, "filename", None):
            raise
        cause = next(iter(str(error).splitlines()), "") or type(error).__name__
        raise ConnectionError(
            f"the cluster at {address} failed ({cause}); run the command again to resume"
        ) from None
    finally:
        logging.disable(silenced)
