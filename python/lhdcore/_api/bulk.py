"""Many designs at once, on threads or on any executor."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from lhdcore import __version__, _kernels
from lhdcore._api.request import Request, checked_request
from lhdcore._core import checks, public
from lhdcore._core.checks import SEED_BITS, WrongTypeError, prefix_errors
from lhdcore._core.design import Design, Interrupted
from lhdcore._core.runner import enclosing_budget, hash_seed, worker_count
from lhdcore._core.types import Seed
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
    cpus = worker_count(-1)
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
def connect_to_cluster(address: str) -> Iterator[Executor]:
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


ARGUMENTS = (
    *("n", "k", "criterion", "metric", "method", "slices", "nested"),
    *("rng", "effort", "time_limit", "workers", "progress"),
)
# These bound the designs in flight. An executor does not tell its size, so it gets many.
AHEAD_PER_CPU = 4
AHEAD_ON_AN_EXECUTOR = 256
MOST_CELLS_AHEAD = 20_000_000


def parse_request(index: int, given: Mapping[str, Any], seed: int, workers: int = 1) -> Request:
    """Unless it has its own `rng`, a request's stream depends on its place and the seed alone."""
    if not isinstance(given, Mapping):
        raise WrongTypeError(f"it must be a dict of design's arguments, got {given!r}")
    for key in given:
        checks.one_of("each key", key, ARGUMENTS)
    arguments = {"n": None, "k": None, "workers": workers, **given, "progress": False}
    if arguments.get("rng") is None:
        arguments["rng"] = _kernels.mix(hash_seed(seed), index) >> 64 - SEED_BITS
    return checked_request(arguments.pop("n"), arguments.pop("k"), **arguments)


def workers_each(count: int | None) -> int:
    """With fewer requests than CPUs, each gets several."""
    return max(1, worker_count(-1) // count) if count else 1


def solve_all(
    requests: Iterable[Request], executor: Executor | None, in_order: bool
) -> Generator[tuple[int, Design], None, None]:
    """Each design with its request's place. A bad request is raised after those before it."""
    ahead = AHEAD_ON_AN_EXECUTOR if executor else AHEAD_PER_CPU * worker_count(-1)
    flying: dict[Future[Design], tuple[int, int]] = {}
    budget = _kernels.Budget()

    def landed() -> tuple[int, Design]:
        awaited = [next(iter(flying))] if in_order else list(flying)
        # A timed wait lets Ctrl-C in on every platform.
        while not (done := wait(awaited, 0.1, FIRST_COMPLETED).done):
            pass
        future = done.pop()
        return flying.pop(future)[0], future.result()

    with submitting(executor, budget) as submit:
        try:
            refusal = None
            numbered = enumerate(requests)
            while True:
                try:
                    index, request = next(numbered)
                except StopIteration:
                    break
                except ValueError as error:
                    refusal = error
                    break
                flying[submit(request)] = index, request.n * request.k
                while len(flying) >= ahead or (
                    len(flying) > 2
                    and sum(cells for _, cells in flying.values()) > MOST_CELLS_AHEAD
                ):
                    yield landed()
            while flying:
                yield landed()
            if refusal:
                raise refusal
        except KeyboardInterrupt:
            budget.stop()
            best = next(iter(flying)).result() if flying and executor is None else None
            raise Interrupted(best) from None
        finally:
            for future in flying:
                future.cancel()


@contextlib.contextmanager
def progress_counter(
    total: int | None, shown: bool, done: int = 0
) -> Iterator[Callable[[], object]]:
    if not shown:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, initial=done, unit="design") as bar:
        yield bar.update


@public
def generate_many(
    requests: Iterable[Mapping[str, Any]],
    *,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Iterator[Design]:
    """Make many designs, in order and in bounded memory.

    Parameters
    ----------
    requests : iterable of dict
        Each has arguments of `design`. The iterable may be endless.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    executor : concurrent.futures.Executor, Dask client or None
        Where the work runs. By default it uses all CPUs.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    iterator of Design
        One for each request. They do not depend on the executor.

    Examples
    --------
    >>> import lhdcore
    >>> [len(made) for made in lhdcore.generate_many([{"n": 4, "k": 2}, {"n": 5, "k": 2}], rng=0)]
    [4, 5]
    """
    if isinstance(requests, Mapping | str) or not isinstance(requests, Iterable):
        raise WrongTypeError(f"requests must be an iterable of dicts, got {requests!r}")
    executor = checked_executor(executor)
    seed = checks.seed_of(rng)
    total = len(requests) if isinstance(requests, Sized) else None
    workers = 1 if executor else workers_each(total)

    def checked() -> Iterator[Request]:
        for index, given in enumerate(requests):
            with prefix_errors(f"request {index}"):
                request = parse_request(index, given, seed, workers)
            yield request

    def designs() -> Iterator[Design]:
        solved = solve_all(checked(), executor, in_order=True)
        with progress_counter(total, progress) as count, contextlib.closing(solved):
            for _, design in solved:
                count()
                yield design

    return designs()
