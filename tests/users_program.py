"""A user's program, which `mypy --strict` must pass. Each ignored line must be an error."""

from typing import assert_type

import numpy as np

import lhdcore
from lhdcore import Choice, Sample, When

factors = {"a": (0, 1), "b": Choice(["p", "q"]), "c": When("b == 'p'", (0, 1))}
runs = lhdcore.sample(factors, 8, criterion="prediction", where="a < 0.9", rng=1, effort=0.01)
made = lhdcore.design(8, 3, criterion="maxpro", slices=2, rng=1, effort=0.01)
assert_type(lhdcore.maximin(8, 3, metric="l2", method="farthest", effort=0.01), lhdcore.Design)
assert_type(lhdcore.augment(runs, 2, effort=0.01), Sample)
assert_type(lhdcore.augment(runs.columns, 2, factors=factors, effort=0.01), Sample)
assert_type(lhdcore.augment(made.unit("center"), 2, effort=0.01), lhdcore.AugmentedPoints)
assert_type(lhdcore.score(runs), lhdcore.Score)
print(np.asarray(runs)[lhdcore.select_runs(runs, 3, criterion="integration", effort=0.01)])
print(lhdcore.LatinHypercube(3, rng=1).random(4), lhdcore.MaximinEngine(2, effort=0.01).random(4))


def mistakes() -> None:
    lhdcore.design(8, 3, criterion="predicton")  # type: ignore[arg-type]
    lhdcore.sample(factors, 8, placement="centre")  # type: ignore[arg-type]
    lhdcore.design(8, 3, metrc="l2")  # type: ignore[arg-type]
