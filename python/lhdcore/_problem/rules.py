"""What a criterion asks of any problem."""

from typing import NamedTuple


class Rules(NamedTuple):
    """
    `latin`: in a region, runs follow each factor's margin.
    `for_means`: runs stand for the distribution. So they may repeat, and in a region only unordered
    factors are balanced against it.
    `drawn`: runs are drawn at random, and so no categories are balanced against each other.
    `on_average`: margins, correlations and repeats are left as they fall, which keeps out bias.
    `spare`: the search chooses among the empty cells, if old runs leave too many.
    """

    latin: bool = True
    for_means: bool = False
    drawn: bool = False
    on_average: bool = False
    spare: bool = False
