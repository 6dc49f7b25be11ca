"""`load`: read a saved design, and test what it claims."""

from pathlib import Path

from lhdcore._core import bounds, checks
from lhdcore._core.checks import FilePath
from lhdcore._core.design import Design, as_recorded
from lhdcore._core.loading import from_json
from lhdcore._core.public import public
from lhdcore._core.runner import checked_options, run_method, standard_ticks
from lhdcore._criteria.table import with_value
from lhdcore._search.maximin import auto

MOST_TICKS = 3e8


def _bound_is_repeated(design: Design) -> bool:
    """Whether a formula or a short search proves the bound. A design that passes it refutes it."""
    (n, k), power = design.levels.shape, checks.power_of(design.metric)
    if design.upper_bound is None or design.upper_bound == bounds.upper_bound(n, k, power):
        return True
    if power > 2:
        return False
    ticks = min(standard_ticks(n, k), MOST_TICKS)
    other = run_method(auto.farthest, "farthest", n, k, power, checked_options(rng=0), ticks)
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

    The levels are checked and measured again. A bound that a short search cannot prove again is
    shown as recorded. A damaged file, or a bound that is found false, raises ValueError.
    """
    with checks.naming(str(path)):
        design = from_json(Path(path).read_bytes())
        with checks.naming("not a valid saved design"):
            design = with_value(design)
        return as_recorded(design, bound_too=not _bound_is_repeated(design))
