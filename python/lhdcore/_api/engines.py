"""A SciPy QMC engine that draws maximin designs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any, Literal, Never, Self

import numpy as np
from scipy.stats import qmc

from lhdcore import _kernels
from lhdcore._api.design import maximin
from lhdcore._api.request import checked_request
from lhdcore._core import checks, public
from lhdcore._core.checks import MAX_RUNS
from lhdcore._core.messages import note
from lhdcore._core.placement import MARGIN, PLACEMENTS
from lhdcore._core.runner import SearchOptions, parse_options, run_search, standard_ticks
from lhdcore._core.types import CriterionName, Floats, Levels, MethodName, Metric, Placement, Seed
from lhdcore._search.swap import pair_sums, quadrature

TURNS = 16
# When the best designs are used up, ever shorter searches give ever more varied ones.
SHORTER_SEARCHES = (1, 1, 0.1, 0.1, 0.01, 0.01, 1e-3, 1e-3, *[1e-6] * 8)


def one_seed(rng: Seed, seed: Seed) -> int:
    """`seed` is SciPy's older name for `rng`, which its own functions still use."""
    if rng is not None and seed is not None:
        raise ValueError("give rng or seed, not both")
    return checks.seed_of(seed if rng is None else rng)


def given_options(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def note_bias(criterion: str) -> None:
    note(
        f"{criterion} designs are biased, so the standard error of qmc_quad does not cover the "
        "true error; lhdcore.LatinHypercube with its defaults gives error bars"
    )


def _digest(points: Floats) -> bytes:
    """The same for the same runs in any order."""
    ordered = np.rint(points[points[:, 0].argsort()] * 2 * len(points) * (len(points) - 1))
    return hashlib.blake2b(ordered.tobytes(), digest_size=8).digest()


@public
class MaximinEngine(qmc.QMCEngine):
    """A SciPy engine that draws maximin designs. It gives no error bars.

    Each call of `random` is a new design. When the best designs are used up, it gives lesser ones
    and does not repeat itself.

    Parameters
    ----------
    d : int
        The number of factors.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    seed : int or None
        SciPy's older name for `rng`.
    placement : str
        As in `Design.unit`.
    scramble : bool or None
        SciPy's name for the placement "jitter".
    strength : int
        It must be 1.
    optimization : str or None
        SciPy's own, which is applied afterwards.
    metric : str or None
        As in `design`.
    method : str or None
        As in `design`.
    effort : float or None
        As in `design`.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int or None
        As in `design`.
    progress : bool or None
        As in `design`.
    **unknown
        Any other option is refused, with a list of those above.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.MaximinEngine(3, rng=0, effort=0.01).random(8).shape
    (8, 3)
    """

    def __init__(
        self,
        d: int,
        *,
        rng: Seed = None,
        seed: Seed = None,
        placement: Placement = "center",
        scramble: bool | None = None,
        strength: int = 1,
        optimization: Literal["random-cd", "lloyd"] | None = None,
        metric: Metric | None = None,
        method: MethodName | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        progress: bool | None = None,
        **unknown: Never,
    ) -> None:
        d = checks.integer("d", d, 0)
        checks.one_of("placement", placement, PLACEMENTS)
        if scramble is not None and placement == ("edges" if scramble else "jitter"):
            raise ValueError(f"scramble={scramble} contradicts the placement {placement!r}")
        if strength != 1:
            raise ValueError(f"strength must be 1, got {strength!r}; LatinHypercube serves 2")
        if others := sorted(unknown.keys() & {"criterion", "slices", "nested"}):
            raise ValueError(f"MaximinEngine takes no {others[0]}; LatinHypercube does")
        checks.reject_unknown_options(MaximinEngine, unknown)
        search_options = given_options(
            metric=metric,
            method=method,
            effort=effort,
            time_limit=time_limit,
            workers=workers,
            progress=progress,
        )
        checked_request(1, max(d, 1), **search_options)
        self._placement: Placement = "jitter" if scramble else placement
        self._options = search_options
        super().__init__(d, rng=one_seed(rng, seed), optimization=optimization)

    @property
    def scramble(self) -> bool:
        return self._placement == "jitter"

    @scramble.setter
    def scramble(self, wanted: bool) -> None:
        if wanted != self.scramble:
            self._placement = "jitter" if wanted else "center"

    @property
    def _init_quad(self) -> dict[str, Any]:
        """What `scipy.integrate.qmc_quad` makes its independent engines from."""
        note_bias("maximin")
        settings = {"placement": self._placement, "optimization": vars(self)["_optimization"]}
        return {"d": self.d, **settings, **self._options}

    def _offers(self, n: int) -> Iterator[Floats]:
        """The best design, its reflections, and then the same from lesser searches."""
        d, options = int(self.d), self._options
        metric = "l2" if options.get("metric", "l1") != "l1" else "l1"
        searches = [options] + [
            {"metric": metric, "method": "anneal", "effort": share * options.get("effort", 1)}
            | {
                key: options[key]
                for key in ("workers", "time_limit")
                if share == 1 and key in options
            }
            for share in SHORTER_SEARCHES
        ]
        for search in searches[: None if n <= MAX_RUNS else 1]:
            seed = checks.seed_of(self.rng)
            points = maximin(n, d, rng=seed, **search).unit(self._placement)
            yield points
            rng = np.random.default_rng(seed)
            for _ in range(TURNS):
                yield np.where(rng.random(d) < 0.5, points, 1 - points)[:, rng.permutation(d)]

    def _random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        if not checks.integer("n", n, 0) or not self.d:
            return np.empty((n, self.d))
        offers = self._offers(n)
        best = next(offers)
        if self.scramble or n == 1 or self.d == 1:
            return best
        drawn = vars(self).setdefault("_drawn", set())
        for points in chain([best], offers):
            if (digest := _digest(points)) not in drawn:
                drawn.add(digest)
                return points
        note(f"the good designs of {n} runs are used up, so this one repeats; try scramble=True")
        return best

    def reset(self) -> Self:
        """Go back to the engine's first state.

        Returns
        -------
        MaximinEngine
            The engine itself.

        Examples
        --------
        >>> import lhdcore
        >>> lhdcore.MaximinEngine(2, rng=0).reset().num_generated
        0
        """
        vars(self).pop("_drawn", None)
        super().reset()
        return self


# An engine is often called many times, and the error of a mean gains little from more.
RANDOM_CD_EFFORT = 0.05
# The default work for a size is a few times what SciPy takes for a draw.
TICKS_PER_FACTOR, TICKS_PER_CELL, MOST_TICKS = 1e4, 150, 5e8
# Few runs have few lattices, and need annealing.
FEW_RUNS, TICKS_FOR_FEW_RUNS = 90, 2e6
SIZES_REMEMBERED, MOST_REMEMBERED_CELLS = 64, 200_000


def _searched(n: int, k: int, options: SearchOptions, is_default: bool) -> Levels:
    usual = min(k * (TICKS_PER_FACTOR + TICKS_PER_CELL * n), MOST_TICKS)
    usual = max(usual, TICKS_FOR_FEW_RUNS * (n < FEW_RUNS))
    ticks = usual if is_default else standard_ticks(n, k)
    return run_search(quadrature.for_many_draws, n, k, 1, options, ticks)


_remembered = lru_cache(SIZES_REMEMBERED)(_searched)


def _unbiased_points(n: int, k: int, scramble: bool, **given: Any) -> Floats:
    """Fresh shifts of one design are independent, so a size needs one search, from a fixed seed."""
    options = parse_options(**given)
    is_kept = options.time_limit is None and (n * k <= MOST_REMEMBERED_CELLS or k < n // 100)
    search = _remembered if is_kept else _searched
    cyclic = search(n, k, replace(options, seed=0), "effort" not in given)
    return _kernels.shifted_points(cyclic, n, MARGIN if scramble else 0.5, options.seed)


@public
class LatinHypercube(qmc.LatinHypercube):
    """SciPy's engine with smaller errors. Each run is still exactly uniform.

    Each call of `random` is a new, independent design. The engine searches once for each size, and
    each draw is a fresh random shift of that design.

    Parameters
    ----------
    d : int
        The number of factors.
    scramble : bool
        Whether each run lies at a random point of its cell, and not at the centre.
    strength : int
        2 gives SciPy's own design of that strength.
    optimization : str or None
        "random-cd" asks for the criterion "discrepancy". SciPy itself serves "lloyd".
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    seed : int or None
        SciPy's older name for `rng`.
    criterion : str
        As in `design`. Only "unbiased" gives error bars.
    slices : int or None
        The rows come in so many blocks, each of which is Latin.
    nested : sequence of int or None
        Sizes such as (10, 30), at each of which the first rows are Latin.
    metric : str or None
        As in `design`.
    method : str or None
        As in `design`.
    effort : float or None
        As in `design`. The default is a few times the work of SciPy's draw.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int or None
        As in `design`.
    progress : bool or None
        As in `design`.
    **unknown
        Any other option is refused, with a list of those above.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.LatinHypercube(3, rng=0).random(8).shape
    (8, 3)
    """

    def __init__(
        self,
        d: int,
        *,
        scramble: bool = True,
        strength: int = 1,
        optimization: Literal["random-cd", "lloyd"] | None = None,
        rng: Seed = None,
        seed: Seed = None,
        criterion: CriterionName = "unbiased",
        slices: int | None = None,
        nested: Sequence[int] | None = None,
        metric: Metric | None = None,
        method: MethodName | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        progress: bool | None = None,
        **unknown: Never,
    ) -> None:
        checks.reject_unknown_options(LatinHypercube, unknown)
        options = given_options(
            slices=slices,
            nested=nested,
            metric=metric,
            method=method,
            effort=effort,
            time_limit=time_limit,
            workers=workers,
            progress=progress,
        )
        settings: Any = {"scramble": scramble, "strength": strength, "optimization": optimization}
        super().__init__(checks.integer("d", d, 0), rng=one_seed(rng, seed), **settings)
        blocks = {"slices": 1} if options.keys() & {"slices", "nested"} else {}
        rest = {key: options[key] for key in options.keys() - {"slices", "nested"}}
        checked_request(1, 2, criterion=criterion, **rest, **blocks)
        if strength != 1 and (criterion != "unbiased" or options):
            raise ValueError("strength=2 is SciPy's, and takes no criterion or search options")
        self._settings = {**settings, "criterion": criterion}
        self._options = options

    @property
    def _init_quad(self) -> dict[str, Any]:
        """What `scipy.integrate.qmc_quad` makes its independent engines from."""
        if self._settings["criterion"] != "unbiased" or self._settings["optimization"]:
            note_bias("optimised")
        return {"d": self.d, **self._settings, **self._options, "scramble": True}

    @_init_quad.setter
    def _init_quad(self, _: object) -> None:
        """SciPy's own knows nothing of our options."""

    def random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        """Draw a new design.

        Parameters
        ----------
        n : int
            The number of runs.
        workers : int
            It is there for SciPy's sake, and has no effect.

        Returns
        -------
        ndarray
            The runs, in the unit cube.

        Examples
        --------
        >>> import lhdcore
        >>> lhdcore.LatinHypercube(2).random(5).shape
        (5, 2)
        """
        n, d, settings = checks.integer("n", n, 0), int(self.d), self._settings
        if settings["strength"] != 1 or not n or not d:
            return super().random(n)
        criterion, polish = settings["criterion"], vars(self)["optimization_method"]
        options = {"rng": checks.seed_of(self.rng), **self._options}
        by_discrepancy = str(settings["optimization"]).lower() == "random-cd"
        if (
            by_discrepancy
            and criterion == "unbiased"
            and pair_sums.in_reach(n, d)
            and d <= pair_sums.MOST_FACTORS
        ):
            criterion, polish, options = (
                "discrepancy",
                None,
                {"effort": RANDOM_CD_EFFORT, **options},
            )
        if criterion == "unbiased" and not options.keys() & {"slices", "nested"}:
            points = _unbiased_points(n, d, self.scramble, **options)
        else:
            made = checked_request(n, d, criterion=criterion, **options).solve()
            in_cells: Placement = "jitter" if self.scramble else "center"
            points = made.unit("outward" if made.placement == "outward" else in_cells)
        self.num_generated += n
        return np.asarray(polish(points) if polish else points, np.float64)
