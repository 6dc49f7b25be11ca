"""Many designs at once, on threads or on any executor."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

from lhdcore import _kernels
from lhdcore._api.executors import checked_executor, submitting
from lhdcore._api.request import Request, checked_request
from lhdcore._core import checks
from lhdcore._core.checks import SEED_BITS, WrongTypeError, naming
from lhdcore._core.design import Design, Interrupted
from lhdcore._core.public import public
from lhdcore._core.runner import stream_of
from lhdcore._core.types import Seed

ARGUMENTS = (
    *("n", "k", "criterion", "metric", "method", "slices", "nested"),
    *("rng", "effort", "time_limit", "workers", "progress"),
)
# These bound the designs in flight. An executor does not tell its size, so it gets many.
AHEAD_PER_CPU = 4
AHEAD_ON_AN_EXECUTOR = 256
MOST_CELLS_AHEAD = 20_000_000


def request_at(index: int, given: Mapping[str, Any], seed: int, workers: int = 1) -> Request:
    """Unless it has its own `rng`, a request's stream depends on its place and the seed alone."""
    if not isinstance(given, Mapping):
        raise WrongTypeError(f"it must be a dict of design's arguments, got {given!r}")
    for key in given:
        checks.one_of("each key", key, ARGUMENTS)
    arguments = {"n": None, "k": None, "workers": workers, **given, "progress": False}
    if arguments.get("rng") is None:
        arguments["rng"] = _kernels.mix(stream_of(seed), index) >> 64 - SEED_BITS
    return checked_request(arguments.pop("n"), arguments.pop("k"), **arguments)


def workers_each(count: int | None) -> int:
    """With fewer requests than CPUs, each gets several."""
    return max(1, checks.worker_count(-1) // count) if count else 1


def solve_all(
    requests: Iterable[Request], executor: Executor | None, in_order: bool
) -> Generator[tuple[int, Design], None, None]:
    """Each design with its request's place. A bad request is raised after those before it."""
    ahead = AHEAD_ON_AN_EXECUTOR if executor else AHEAD_PER_CPU * checks.worker_count(-1)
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
def counter(total: int | None, shown: bool, done: int = 0) -> Iterator[Callable[[], object]]:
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
            with naming(f"request {index}"):
                request = request_at(index, given, seed, workers)
            yield request

    def designs() -> Iterator[Design]:
        solved = solve_all(checked(), executor, in_order=True)
        with counter(total, progress) as count, contextlib.closing(solved):
            for _, design in solved:
                count()
                yield design

    return designs()
