"""Which symmetries leave enough runs to fit a model, by counting.

A rotation of order g splits the runs and the terms alike into g frequencies, and each frequency is
a least-squares problem of its own. It has one run for each block. Its terms are counted from the
traces of the rotations, which are zero except at no turn, half a turn and a quarter turn.
"""

from enum import Enum, auto

from lhdcore._core.polynomials import PolynomialModel
from lhdcore._search.maximin.shapes import Shape


class Caution(Enum):
    """How sure it must be that a design of the shape can be fitted well."""

    POSSIBLE = auto()
    LIKELY = auto()
    SURE = auto()
    SURE_WHEN_SMALL = auto()


# The least spare runs at a frequency, and the most variance over a design's with no symmetry.
# Few spare runs give a heavy tail, which matters most in a small model.
MARGINS = {Caution.LIKELY: (0.5, 1.4), Caution.SURE: (3, 1.4), Caution.SURE_WHEN_SMALL: (10, 1.15)}


def frequencies(shape: Shape, quadratic: bool) -> list[tuple[int, int, int]]:
    """For each kind of frequency: how many there are, and the runs and terms of each."""
    order, k = shape.order, shape.k
    flipped = -shape.mirrored * order // 2
    whole, half, quarter = k, flipped, 0
    if quadratic:
        whole += (k * k + k) // 2
        half += (flipped * flipped + k) // 2 * (order % 2 == 0)
        quarter = flipped * (order % 4 == 0)
    terms = [whole + half + quarter, whole - half, whole + half - quarter, whole - half]
    blocks, fixed = divmod(shape.n, order)
    kinds = [(1, blocks + fixed, terms[0] // order + 1)]
    kinds += [(len(range(j, order, 4)), blocks, terms[j % 4] // order) for j in range(1, 5)]
    return [kind for kind in kinds if kind[0]]


def allows(model: PolynomialModel, caution: Caution, shape: Shape) -> bool:
    if shape.order == 1:
        return True
    kinds = frequencies(shape, model.quadratic)
    if caution is Caution.POSSIBLE:
        # Cutting factors takes terms away.
        kept = model.terms / model._replace(k=shape.k).terms
        return all(terms * kept <= runs for _, runs, terms in kinds)
    spares = [(count, runs * model.n / shape.n - terms, terms) for count, runs, terms in kinds]
    least_spare, most_inflation = MARGINS[caution]
    if min(spare for _, spare, _ in spares) < least_spare:
        return False
    variance = sum(count * terms / spare for count, spare, terms in spares) / shape.order
    return variance <= most_inflation * model.terms / (model.n - model.terms)
