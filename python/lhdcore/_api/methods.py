"""What each value of `method` runs."""

from collections.abc import Callable
from typing import NamedTuple

from lhdcore._core.job import Job, Solution
from lhdcore._papers.morris_mitchell import method as morris_mitchell
from lhdcore._papers.van_dam import method as van_dam
from lhdcore._papers.vazquez_xu import ip, ip_reduced, williams
from lhdcore._papers.zhang_lin_zheng import method as zhang_lin_zheng
from lhdcore._search.maximin import auto, plain


class Method(NamedTuple):
    """`check` takes n, k and the power, and refuses what the method cannot serve."""

    solve: Callable[[Job], Solution]
    check: Callable[[int, int, int], None] = lambda n, k, power: None


METHODS = {
    "auto": Method(auto.solve),
    "farthest": Method(auto.farthest),
    "anneal": Method(plain.solve, plain.check),
    "ip": Method(ip.solve, ip.check),
    "ip-reduced": Method(ip_reduced.solve, ip_reduced.check),
    "williams": Method(williams.solve, williams.check),
    "expansion": Method(zhang_lin_zheng.solve, zhang_lin_zheng.check),
    "morris-mitchell": Method(morris_mitchell.solve, morris_mitchell.check),
    "planar": Method(van_dam.solve, van_dam.check),
}
