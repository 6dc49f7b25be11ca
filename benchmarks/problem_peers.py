"""Categories and regions against other tools, each on its own measure.

ccsi-foqus brings a whole application with it, so install it with `pip install --no-deps`.
"""

import argparse
import warnings

import numpy as np
from common import heading, show, timed
from real_problems import THIN, cube, table
from scipy.spatial.distance import pdist

import lhdcore

SEEDS = 3
# CoMinED's own value, from Huang, Joseph and Ray.
COMINED = 6843
# The runs, the continuous factors, and each category's values.
MIXED = [(18, 2, (3,)), (24, 3, (2, 3)), (32, 4, (4, 2)), (48, 6, (3, 4))]
# The runs, each factor's weight in the constraint, its comparison, and its bound.
LINEAR = [(15, (1, 1, 1), "==", 1), (20, (1, 1), "<=", 1.2), (30, (1, 2, 1, 1), "<=", 2)]
LINEAR += [(30, (1,) * 5, "==", 1), (40, (1, -1, 1, 0, 1, 1), "<=", 1)]


def maxpro(points, counts=()):
    """The last columns are categories, of so many values (Joseph, Gul and Ba, 2020)."""
    gaps = [pdist(column[:, None]) for column in points.T]
    for j, count in enumerate(counts, len(gaps) - len(counts)):
        gaps[j] = (gaps[j] > 0) + 1 / count
    return np.mean(np.prod(gaps, axis=0) ** -2.0) ** (1 / len(gaps))


def comined():
    heading(f"MaxPro of 53 runs in a thin region; CoMinED has {COMINED}", "method", "best", "worst")
    for method in (None, "farthest"):
        options = {"where": THIN, "criterion": "maxpro", "method": method}
        values = [maxpro(table(lhdcore.sample(cube("ab"), 53, rng=s, **options))) for s in range(5)]
        show(method or "default", min(values), max(values))


def _ours_mixed(n, k, counts, seed):
    kinds = {f"c{j}": lhdcore.Choice(range(c), ordered=False) for j, c in enumerate(counts)}
    return table(lhdcore.sample(cube("abcdefgh"[:k]) | kinds, n, criterion="maxpro", rng=seed))


def _foqus(ours, k, counts, seed):
    """It does not move categories, so it is given ours, which are balanced."""
    from foqus_lib.framework.sdoe.maxpro import maxpro_qq

    np.random.seed(seed)  # noqa: NPY002
    start = np.hstack([np.random.default_rng(seed).permuted(ours[:, :k], axis=0), ours[:, k:]])
    offsets = np.r_[np.zeros(k), 1 / np.array(counts)]
    return maxpro_qq(offsets, start, len(counts), total_iter=50_000)[0]


def categories():
    heading("MaxPro, medians", "size", "ours", "seconds", "maxpro_qq", "seconds")
    for n, k, counts in MIXED:
        rows = []
        for seed in range(SEEDS):
            ours, seconds = timed(_ours_mixed, n, k, counts, seed)
            theirs, their_seconds = timed(_foqus, ours.astype(float), k, counts, seed)
            rows.append([maxpro(ours, counts), seconds, maxpro(theirs, counts), their_seconds])
        show(f"{n}x{k + len(counts)}", *np.median(rows, axis=0))


def _bofire(n, weights, comparison, bound, seed):
    from bofire.data_models.constraints import api as constraints
    from bofire.data_models.domain.api import Domain
    from bofire.data_models.features.api import ContinuousInput
    from bofire.data_models.strategies.api import DoEStrategy
    from bofire.data_models.strategies.doe import SpaceFillingCriterion
    from bofire.strategies.api import map as strategy

    names = list("abcdefgh"[: len(weights)])
    kind = getattr(constraints, f"Linear{'E' if comparison == '==' else 'Ine'}qualityConstraint")
    domain = Domain.from_lists(
        inputs=[ContinuousInput(key=name, bounds=(0, 1)) for name in names],
        constraints=[kind(features=names, coefficients=list(weights), rhs=bound)],
    )
    model = DoEStrategy(domain=domain, criterion=SpaceFillingCriterion(), seed=seed)
    return strategy(model).ask(n)[names].to_numpy()


def _ours_in_region(n, weights, comparison, bound, seed):
    names = "abcdefgh"[: len(weights)]
    terms = " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names, strict=True))
    where = f"{terms} {comparison} {bound}"
    return table(lhdcore.sample(cube(names), n, where=where, method="farthest", rng=seed))


def regions():
    columns = [f"{who}: {what}" for who in ("ours", "BoFire") for what in ("sum", "least", "s")]
    heading("The sum of the n least distances, medians", "size", *columns)
    for n, *constraint in LINEAR:
        cells = []
        for make in (_ours_in_region, _bofire):
            made = [timed(make, n, *constraint, seed) for seed in range(SEEDS)]
            rows = [(np.sort(pdist(x))[:n].sum(), pdist(x).min(), seconds) for x, seconds in made]
            cells += list(np.median(rows, axis=0))
        show(f"{n}x{len(constraint[0])}", *cells)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (comined, categories, regions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    warnings.simplefilter("ignore")
    for name in parser.parse_args().parts or parts:
        parts[name]()
