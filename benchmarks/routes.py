"""Random problems of each kind, with an exact way to draw from them that does not use lhdcore."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import lhdcore

NAMES = "abcdefghijkl"
FREE = (0, 1)


class Route(NamedTuple):
    """`make` gives n runs, from a seed and options. `draw` gives up to so many exact draws."""

    n: int
    make: Callable
    draw: Callable


def table(runs):
    return np.transpose(list(runs.columns.values())).astype(float)


def _continuous(rng, k):
    shape = rng.uniform(0.6, 3, 4)
    kinds = [
        stats.norm(shape[0]),
        stats.lognorm(shape[1] / 3),
        stats.gamma(shape[2]),
        stats.uniform(),
    ]
    kinds += [stats.beta(shape[3], 2), stats.expon(), stats.weibull_min(1.5)]
    return [kinds[i] for i in rng.integers(len(kinds), size=k)]


def _discrete(rng, k):
    kinds = [stats.poisson(rng.uniform(1, 4)), stats.geom(rng.uniform(0.2, 0.5))]
    kinds += [stats.bernoulli(rng.uniform(0.05, 0.3)), stats.binom(6, 0.3)]
    return [kinds[i] for i in rng.permutation(k) % len(kinds)]


def _independent(kinds, rng):
    return lambda m: np.transpose([kind.rvs(m, random_state=rng) for kind in kinds]).astype(float)


def _correlated(kinds, r, rng):
    """The first two factors' ranks are correlated."""
    rest, normal = _independent(kinds[2:], rng), 2 * np.sin(np.pi / 6 * r)

    def draw(m):
        places = stats.norm.cdf(rng.multivariate_normal([0, 0], [[1, normal], [normal, 1]], m))
        return np.column_stack([kinds[0].ppf(places[:, 0]), kinds[1].ppf(places[:, 1]), rest(m)])

    return draw


def _kept(draw, inside):
    return lambda m: (points := draw(m))[inside(points)]


def _sampled(kinds, n, draw, rows=slice(None), extra=0, **wishes):
    """Only the `rows` are judged. With `extra`, runs are then added."""
    factors = dict(zip(NAMES, kinds, strict=False))

    def make(seed, options):
        runs = lhdcore.sample(factors, n, rng=seed, **wishes, **options)
        more = {"rng": seed + 1, "effort": options["effort"], "workers": 1}
        return table(lhdcore.augment(runs, extra, **more) if extra else runs)[rows]

    return Route(len(range(n + extra)[rows]), make, draw)


def _constrained(rng, kinds, draw, n=60, **wishes):
    """A bound on a weighted sum of the first three factors, which keeps 30% to 70%."""
    weights = rng.uniform(0.5, 1.5, 3).round(2) * rng.choice([-1, 1], 3)
    bound = np.quantile(draw(10_000)[:, :3] @ weights, rng.uniform(0.3, 0.7)).round(2) + 0.005
    where = " + ".join(f"{w} * {name}" for w, name in zip(weights, NAMES, strict=False))
    inside = _kept(draw, lambda x: x[:, :3] @ weights <= bound)
    return _sampled(kinds, n, inside, where=f"{where} <= {bound}", **wishes)


def box(rng, **wishes):
    kinds = _continuous(rng, 3) + _discrete(rng, 2)
    return _sampled(kinds, 60, _independent(kinds, rng), **wishes)


def categories(rng, **wishes):
    share = rng.uniform(0.03, 0.1)
    factors = [lhdcore.Integer(1, 6)] * 2 + [lhdcore.Choice({0: 1 - share, 1: share})]
    kinds = [stats.randint(1, 7)] * 2 + [stats.bernoulli(share)]
    return _sampled(factors, 40, _independent(kinds, rng), **wishes)


def thick(rng, **wishes):
    kinds = _continuous(rng, 5)
    return _constrained(rng, kinds, _independent(kinds, rng), **wishes)


def discrete_region(rng):
    kinds = _discrete(rng, 4)
    return _constrained(rng, kinds, _independent(kinds, rng))


def two_parts(rng):
    """By a function, with parts of unlike sizes."""
    radii = rng.uniform(0.12, 0.25, 2)

    def inside(x):
        return (np.linalg.norm(x[:, None] - [[0.25], [0.75]], axis=2) <= radii).any(axis=1)

    def where(columns):
        return inside(np.transpose(list(columns.values())))

    return _sampled([FREE] * 3, 100, _kept(lambda m: rng.random((4 * m, 3)), inside), where=where)


def far_tail(rng):
    bound = round(rng.uniform(5, 7), 1)

    def draw(m):
        along = stats.truncnorm(bound / 2**0.5, np.inf).rvs(m, random_state=rng)
        across = rng.normal(size=m)
        return np.transpose([along + across, along - across]) / 2**0.5

    return _sampled([stats.norm()] * 2, 100, draw, where=f"a + b > {bound}")


def ordering(rng):
    """So thin that it is walked."""
    k = rng.integers(9, 12)
    where = " < ".join(NAMES[:k])
    return _sampled([FREE] * k, 200, lambda m: np.sort(rng.random((m, k))), where=where)


def thin_shell(rng):
    """Of normals, far out. It is walked too."""
    radius = round(rng.uniform(5.5, 6.5), 1)

    def draw(m):
        squares = stats.chi2(4).isf(rng.random((m, 1)) * stats.chi2(4).sf(radius**2))
        return stats.uniform_direction(4).rvs(m, random_state=rng) * np.sqrt(squares)

    return _sampled([stats.norm()] * 4, 200, draw, where=f"a^2 + b^2 + c^2 + d^2 > {radius}^2")


def shares(rng):
    k = rng.integers(4, 12)
    where = " + ".join(NAMES[:k]) + " == 1"
    return _sampled([FREE] * k, 100, lambda m: rng.dirichlet(np.ones(k), m), where=where)


def uneven_shares(rng, least=1):
    """Gamma factors that sum to 1 have a Dirichlet distribution. One density must be bounded."""
    shapes = rng.uniform(1, 3, 4) * [least, least, 1, least]
    kinds = [stats.gamma(shape) for shape in shapes]
    return _sampled(kinds, 200, lambda m: rng.dirichlet(shapes, m), where="a + b + c + d == 1")


def counts(rng):
    """Poisson factors with a given sum have a multinomial distribution."""
    rates, total = rng.uniform(1, 4, 3), rng.integers(5, 10)
    kinds, where = [stats.poisson(rate) for rate in rates], f"a + b + c == {total}"
    return _sampled(
        kinds, 200, lambda m: rng.multinomial(total, rates / rates.sum(), m), where=where
    )


def correlated_region(rng, **wishes):
    kinds, r = [*_continuous(rng, 3), *_discrete(rng, 1)], rng.uniform(0.4, 0.8)
    return _constrained(
        rng, kinds, _correlated(kinds, r, rng), correlation={("a", "b"): r}, **wishes
    )


def correlated_equality(rng):
    """Normal factors stay normal under a linear equality."""
    r, total = rng.uniform(0.4, 0.8), round(rng.uniform(-2, 2), 1)
    covariance = np.eye(3)
    covariance[0, 1] = covariance[1, 0] = 2 * np.sin(np.pi / 6 * r)

    def draw(m):
        points = rng.multivariate_normal(np.zeros(3), covariance, m)
        return points + np.outer(total - points.sum(axis=1), covariance.sum(0) / covariance.sum())

    wishes = {"where": f"a + b + c == {total}", "correlation": {("a", "b"): r}}
    return _sampled([stats.norm()] * 3, 100, draw, **wishes)


def correlated_box(rng, **wishes):
    kinds, r = _continuous(rng, 3), rng.uniform(0.4, 0.8)
    return _sampled(kinds, 100, _correlated(kinds, r, rng), correlation={("a", "b"): r}, **wishes)


def selected(rng):
    rows = _independent(_continuous(rng, 3) + _discrete(rng, 1), rng)(rng.integers(500, 3000))

    def make(seed, options):
        return rows[lhdcore.select_runs(rows, 60, rng=seed, **options)]

    return Route(60, make, lambda m: np.resize(rows, (m // len(rows) * len(rows), 4)))


def conditional(rng):
    kinds, share = _continuous(rng, 3), rng.uniform(0.3, 0.7)
    edge, independent = round(float(kinds[0].ppf(share)), 3), _independent(kinds, rng)

    def draw(m):
        points = independent(m)
        points[points[:, 0] <= edge, 1] = 0
        return points

    return _sampled([kinds[0], lhdcore.When(f"a > {edge}", kinds[1], 0), kinds[2]], 60, draw)


def _with(route, **wishes):
    return lambda rng: route(rng, **wishes)


ROUTES = {
    route.__name__: route
    for route in (
        *(box, categories, thick, discrete_region, two_parts, far_tail, ordering, thin_shell),
        *(shares, uneven_shares, counts, correlated_region, correlated_equality, correlated_box),
        *(selected, conditional),
    )
} | {
    "unbounded_densities": _with(uneven_shares, least=0.25),
    "first_slice": _with(box, slices=2, rows=slice(30)),
    "first_stage_in_region": _with(thick, n=120, nested=[60], rows=slice(60)),
    "doubled": _with(box, extra=60, rows=slice(60, None)),
    "added_categories": _with(categories, extra=50),
    "added_in_region": _with(correlated_region, extra=100, rows=slice(60, None)),
    "added_correlated": _with(correlated_box, extra=100),
}
