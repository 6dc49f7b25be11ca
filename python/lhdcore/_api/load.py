"""Reads a saved design or sample, and tests what it claims."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lhdcore._core import bounds, checks, public
from lhdcore._core.blocks import ranks_of
from lhdcore._core.design import Design, build_design, mark_as_recorded
from lhdcore._core.loading import from_json
from lhdcore._core.runner import parse_options, run_method, standard_ticks
from lhdcore._core.types import FilePath, Values
from lhdcore._criteria.table import criterion_named, with_value
from lhdcore._scores.real_values import own_terms
from lhdcore._search.maximin import auto
from lhdcore._space.existing_runs import locate_runs
from lhdcore._space.factors import varying_factors
from lhdcore._space.origin import Origin, known_factors

MOST_TICKS = 3e8


def _bound_is_repeated(design: Design) -> bool:
    """Whether a formula or a short search proves the bound. A design that passes it refutes it."""
    (n, k), power = design.levels.shape, checks.power_of(design.metric)
    if design.upper_bound is None or design.upper_bound == bounds.upper_bound(n, k, power):
        return True
    if power > 2:
        return False
    ticks = min(standard_ticks(n, k), MOST_TICKS)
    other = run_method(auto.farthest, "farthest", n, k, power, parse_options(rng=0), ticks)
    assert other.distance is not None
    assert other.upper_bound is not None
    if other.distance > design.upper_bound:
        raise ValueError(
            f"not a valid saved design: it states the upper bound {design.upper_bound}, but a "
            f"design of this size reaches {other.distance}"
        )
    return other.upper_bound <= design.upper_bound


@public
def load(path: FilePath) -> Design:
    """Read a design that `Design.save` wrote.

    A bound that a short search cannot prove again is shown as recorded. A damaged file, or a bound
    that is found false, raises ValueError.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Design
        The design, checked and measured again.

    Examples
    --------
    >>> import lhdcore
    >>> made = lhdcore.maximin(5, 2, rng=0)
    >>> made.save("design.json")
    >>> lhdcore.load("design.json") == made
    True
    """
    with checks.prefix_errors(str(path)):
        design = from_json(Path(path).read_bytes())
        with checks.prefix_errors("not a valid saved design"):
            design = with_value(design)
        return mark_as_recorded(design, bound_too=not _bound_is_repeated(design))


def _design_of(columns: Mapping[str, Values], setup: Origin, saved: Design | None) -> Design | None:
    """The saved design if the runs still follow it, or else one from their ranks."""
    factors = known_factors(setup)
    if factors is None or setup.where is not None or any(f.when for f in factors.values()):
        return saved if factors is None else None
    runs = locate_runs(columns, factors, keep_outside=True)
    places = np.column_stack([runs[name].places for name in varying_factors(factors)])
    if saved and saved.levels.shape == places.shape:
        in_order = np.take_along_axis(places, saved.levels.argsort(axis=0), axis=0)
        ordered = [factor.ordered for factor in varying_factors(factors).values()]
        if (np.diff(in_order[:, ordered], axis=0) >= 0).all():
            return saved
    if not own_terms(runs, factors).is_latin:
        return None
    power = checks.power_of(setup._metric or "l1")
    checks.check_no_overflow(len(places), places.shape[1], power)
    design = build_design(ranks_of(places), power, "loaded", setup.seed or 0)
    # The seed would not give a jitter again.
    placement = setup._placement if setup._placement in ("edges", "outward") else "center"
    return with_value(replace(design, criterion=setup.criterion or "unbiased", placement=placement))


def loaded_sample(path: FilePath) -> tuple[Origin, dict[str, Values], Design | None]:
    from lhdcore._files.loaded_samples import read_sample

    setup, columns, saved = read_sample(path)
    with checks.prefix_errors(str(path)):
        if setup.criterion is not None:
            criterion_named(setup.criterion)
        has_no_design = saved is None and str(path).lower().endswith(".json")
        design = None if has_no_design else _design_of(columns, setup, saved and with_value(saved))
        return (
            setup,
            columns,
            design and mark_as_recorded(design, bound_too=design.method != "loaded"),
        )
