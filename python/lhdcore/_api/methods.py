"""What each value of `method` runs."""

from collections.abc import Callable
from typing import NamedTuple

from lhdcore._core.job import Job, Solution
from lhdcore._papers import morris_mitchell, van_dam, zhang_lin_zheng
from lhdcore._papers.vazquez_xu import (
    check_ip,
    check_ip_reduced,
    check_williams,
    solve_ip,
    solve_ip_reduced,
    solve_williams,
)
from lhdcore._search.maximin import auto, plain


class Method(NamedTuple):
    """`check` takes n, k and the power, and refuses what the method cannot serve."""

    solve: Callable[[Job], Solution]
    check: Callable[[int, int, int], None] = lambda n, k, power: None


METHODS = {
    "auto": Method(auto.solve),
    "farthest": Method(auto.farthest),
    "anneal": Method(plain.solve, plain.check),
    "ip": Method(solve_ip, check_ip),
    "ip-reduced": Method(solve_ip_reduced, check_ip_reduced),
    "williams": Method(solve_williams, check_williams),
    "expansion": Method(zhang_lin_zheng.solve, zhang_lin_zheng.check),
    "morris-mitchell": Method(morris_mitchell.solve, morris_mitchell.check),
    "planar": Method(van_dam.solve, van_dam.check),
}
