"""`score`."""

from numpy.typing import ArrayLike

from lhdcore._core import checks, limits
from lhdcore._core.public import public
from lhdcore._scores.score import Score


@public
def score(points: ArrayLike, *, p: float = 50) -> Score:
    """Measure a design from any tool, in any units. `p` is the exponent of phi_p.

    Integer levels, from 0 or from 1, are scored as they are. Other points are scored on their
    ranks: `used_ranks` says so, and `is_latin` says whether they fall one to a cell.

    >>> result = score([[0.1, 30.0], [0.5, 10.0], [0.9, 20.0]])
    >>> result.l1, result.l2, result.is_latin, result.used_ranks
    (2, 2, True, True)
    """
    array = checks.matrix("points", points)
    limits.check_size(*array.shape)
    return Score(array, checks.positive("p", p))
