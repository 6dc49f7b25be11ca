"""More runs for a design whose runs are already paid for."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, Never, TypedDict, Unpack, overload

import numpy as np

from lhdcore._api.inputs import Factors, SuppliedRuns, given_runs, in_unit_cube
from lhdcore._api.new_runs import new_runs
from lhdcore._api.sample_class import Sample
from lhdcore._core import checks, public
from lhdcore._core.design import AugmentedPoints, Design, Interrupted, mark_points
from lhdcore._core.messages import listed, note
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import (
    Correlation,
    CriterionName,
    MethodName,
    Metric,
    Outside,
    Placement,
    Seed,
    Where,
)
from lhdcore._criteria.table import MAXIMIN, criterion_named
from lhdcore._problem.region import Region
from lhdcore._space.discrete import Discrete
from lhdcore._space.existing_runs import FactorColumn, locate_runs
from lhdcore._space.factors import Factor, varying_factors
from lhdcore._space.origin import lost_factors

# With any of these, the caller has chosen what the runs are for.
CHOICES = ("criterion", "metric", "method")
NEVER_NONE = ("effort", "workers")


def _is_outward(old: Mapping[str, FactorColumn], factors: Mapping[str, Factor]) -> bool:
    smooth = [
        old[name].places
        for name, f in varying_factors(factors).items()
        if not isinstance(f, Discrete)
    ]
    on_places = (
        np.allclose(np.sort(p), level_quantiles(len(p), "outward"), atol=1e-5) for p in smooth
    )
    return all(on_places)


def _check_nothing_is_lost(source: SuppliedRuns, given: Mapping[str, Any]) -> None:
    if source.factors is None:
        lost = lost_factors(source.before)
        cause = f"the factor {lost[0]!r} could not be saved" if lost else "they are not known"
        raise ValueError(
            f"these runs need their factors, since {cause}; give them again as factors"
        )
    if "where" in source.before._unsaved and given.get("where") is None:
        raise ValueError(
            "these runs had a function in where, which could not be saved; give all their "
            "constraints again as where"
        )


def _continued(source: SuppliedRuns, given: Mapping[str, Any], n: int) -> dict[str, Any]:
    """The options that are given, and else those that made the old runs."""
    options = {n: value for n, value in given.items() if value is not None or n in NEVER_NONE}
    before, free = source.before, varying_factors(source.factors or {})
    old = None if before.criterion is None else criterion_named(before.criterion)
    if old and not options.keys() & CHOICES:
        if passed := old.passed_limit(n, len(free), is_plain=False):
            note(f"the new runs are maximin, since {old.name!r} has a limit of {passed} here")
        options["criterion"] = MAXIMIN.name if passed else old.name
    name = options.get("criterion", MAXIMIN.name if options.keys() & CHOICES else None)
    if name == MAXIMIN.name and old is MAXIMIN and before._metric in ("l1", "l2"):
        options.setdefault("metric", before._metric)
    # A placement that came with a criterion goes with it.
    usual = old.placement if old else "center"
    if before._placement and (name == before.criterion or before._placement != usual):
        options.setdefault("placement", before._placement)
    if pairs := source.stated.correlation or before.correlation:
        options.setdefault("correlation", {p: r for p, r in pairs.items() if free.keys() >= set(p)})
    elif "correlation" in before._unsaved and "correlation" not in options:
        note("the new runs do not follow the old runs' correlations; give those as correlation=")
    return options | {"where": source.where(given.get("where"))}


def _note_broken(where: Any, runs: Sample, factors: Mapping[str, Factor], extra: int) -> None:
    """Of constraints that other ones replaced. They may name factors that are gone."""
    with contextlib.suppress(ValueError, KeyError):
        region = Region(where, factors)
        broken = np.count_nonzero(
            region.misses_of({k: v[-extra:] for k, v in runs.columns.items()})
        )
        texts = listed(dict.fromkeys(condition.text for condition in region.conditions))
        if broken:
            note(f"{broken} of the new runs break the old runs' constraints, {texts}")


def augment_given(
    source: SuppliedRuns, extra: int, /, *, outside: str = "refuse", **given: Any
) -> Sample:
    extra = checks.integer("extra", extra, 0)
    _check_nothing_is_lost(source, given)
    columns, factors, before, _ = source
    assert factors is not None
    old = locate_runs(
        columns, factors, checks.one_of("outside", outside, ("refuse", "keep")) == "keep"
    )
    options = _continued(source, given, len(next(iter(old.values())).values) + extra)
    # New runs on the outward places would crowd old ones that are not.
    if criterion_named(options.get("criterion", MAXIMIN.name)).placement == "outward":
        options.setdefault("placement", "outward" if _is_outward(old, factors) else "center")
    runs = new_runs(factors, extra, old, before, **options)
    if extra and before.where is not None and given.get("where") is not None:
        _note_broken(before.where, runs, factors, extra)
    return runs


def _as_points(runs: Sample) -> AugmentedPoints:
    return mark_points(np.column_stack(list(runs.columns.values())), runs.is_latin)


def _augment_points(source: SuppliedRuns, extra: int, **options: Any) -> AugmentedPoints:
    points = source.points
    columns, factors = in_unit_cube(
        points if isinstance(points, Design) else checks.matrix("points", points)
    )
    unit = np.array(list(columns.values()))
    if options["outside"] == "refuse" and (unit.min() < 0 or unit.max() > 1):
        raise ValueError(
            f"points must lie in the unit cube, got values from {unit.min():g} to {unit.max():g}; "
            "give the factors to use real units, or outside='keep'"
        )
    try:
        return _as_points(
            augment_given(source._replace(points=columns, factors=factors), extra, **options)
        )
    except Interrupted as stop:
        raise Interrupted(stop.sample and _as_points(stop.sample)) from None


class _Options(TypedDict, total=False):
    """Those of `augment` that have no bearing on what it returns."""

    criterion: CriterionName | None
    where: Where
    correlation: Correlation
    outside: Outside
    placement: Placement | None
    slices: int | None
    nested: Sequence[int] | None
    metric: Metric | None
    method: MethodName | None
    rng: Seed
    effort: float
    time_limit: float | None
    workers: int
    progress: bool


@overload
def augment(  # type: ignore[overload-overlap]
    points: Sample, extra: int, *, factors: None = None, **options: Unpack[_Options]
) -> Sample: ...
@overload
def augment(
    points: object, extra: int, *, factors: Factors, **options: Unpack[_Options]
) -> Sample: ...
@overload
def augment(
    points: object, extra: int, *, factors: None = None, **options: Unpack[_Options]
) -> AugmentedPoints: ...
@public
def augment(
    points: object,
    extra: int,
    *,
    factors: Factors | None = None,
    criterion: CriterionName | None = None,
    where: Where = None,
    correlation: Correlation = None,
    outside: Outside = "refuse",
    placement: Placement | None = None,
    slices: int | None = None,
    nested: Sequence[int] | None = None,
    metric: Metric | None = None,
    method: MethodName | None = None,
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
    **unknown: Never,
) -> Sample | AugmentedPoints:
    """Add runs that make the whole as good as they can.

    A Design or a Sample passes on its criterion, metric and placement, and a Sample its factors,
    `where` and `correlation`. Options that you give win. `correlation`, `slices` and `nested` speak
    of the new runs. Adding a multiple of n runs to a Latin design keeps it Latin.

    Parameters
    ----------
    points : Design, Sample, array_like, dict or data frame
        The runs, one to a row. Data frames are read by their columns' names.
    extra : int
        The number of runs to add.
    factors : dict, path or None
        As in `sample`. Without them, plain points must lie in the unit cube.
    criterion : str
        What the runs are for: "prediction" to fit a surrogate; "integration" for the mean of a
        smooth response; "unbiased" for probabilities and error bars; "maxpro" or
        "uniform-projection" if few factors matter; "orthogonal" to separate linear effects;
        "discrepancy", "wrap-around" or "mixture" for a uniform design; "maximin" for distance.
    where : str, callable, list of these, or None
        What every run satisfies: text such as "a + b <= 1", or a function from a dict of whole
        columns to booleans.
    correlation : dict, array_like or None
        Rank correlations, as a matrix or as {("a", "b"): 0.7}. A pair that is left out gets 0.
    outside : str
        With "keep", old runs may lie outside the factors' ranges. With "refuse" they are an error.
    placement : str or None
        Where in its cell a run goes: "center", "jitter", "outward" or "edges". By default it is the
        criterion's own.
    slices : int or None
        The rows come in so many blocks, each of which is Latin.
    nested : sequence of int or None
        Sizes such as (10, 30), at each of which the first rows are Latin.
    metric : str or None
        As in `maximin`, and only with that criterion. The default is "l1", and "l2" in a region.
    method : str or None
        As in `maximin`, and only with that criterion. With `where`, any criterion takes "farthest",
        which frees the runs from the factors' margins.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    effort : float
        Counted work. 1.0 is about a second on two cores up to 200 runs, and five times as much from
        1,000. One seed and effort give one result, on any number of workers.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int
        The number of threads. -1 is every CPU that the process may use.
    progress : bool
        Whether to show a progress bar.
    **unknown
        Any other option is refused, with a list of those above.

    Returns
    -------
    Sample or AugmentedPoints
        The old rows, unchanged, and then the new ones. It is an array if `points` is no Sample and
        there are no `factors`. Its `is_latin` says whether all runs still fall one to a cell.

    Raises
    ------
    ValueError
        For a bad argument, or a size that is past a limit.
    Interrupted
        On Ctrl-C, with the best result so far.

    Examples
    --------
    >>> import lhdcore
    >>> more = lhdcore.augment([[0.25, 0.75], [0.75, 0.25]], 2, rng=0)
    >>> more.shape, more.is_latin
    ((4, 2), True)
    """
    checks.reject_unknown_options(augment, unknown)
    source = given_runs(points, factors)
    options = _Options(
        criterion=criterion,
        where=where,
        correlation=correlation,
        outside=outside,
        placement=placement,
        metric=metric,
        method=method,
        slices=slices,
        nested=nested,
        rng=rng,
        effort=effort,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    )
    if source.factors is None and not isinstance(points, Sample):
        return _augment_points(source, extra, **options)
    return augment_given(source, extra, **options)
