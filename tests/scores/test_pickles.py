"""A pickled Score gives the same numbers, whichever release stored it."""

import pickle
from pathlib import Path

import pytest

import lhdcore

# For each kind of run, a Score and the `as_dict()` that the release gave for it.
RELEASED = Path(__file__).parents[1] / "released" / "v0.2.0-8359942" / "scores.pickle"
KINDS = [
    "plain",
    "plain, already computed",
    "continuous",
    "mixed",
    "mixed in a region",
    "Latin in a region",
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_released_score_keeps_its_numbers_and_is_stored_again_under_public_names(kind):
    result, expected = pickle.loads(RELEASED.read_bytes())[kind]
    before_reading = pickle.dumps(result)
    assert result.as_dict() == pytest.approx(expected)
    for stored in (before_reading, pickle.dumps(result)):
        assert b"lhdcore._" not in stored
        assert pickle.loads(stored).as_dict() == pytest.approx(expected)


def test_a_score_of_categories_alone_has_only_distances():
    factors = {"a": lhdcore.Choice(["u", "v"]), "b": lhdcore.Choice(["x", "y"])}
    result = lhdcore.score({"a": ["u", "u", "v", "v"], "b": ["x", "y", "x", "y"]}, factors=factors)
    again = pickle.loads(pickle.dumps(result))
    assert (again.k, again.l1, again.is_latin, again.warnings) == (2, 4, True, [])
    assert {again.discrepancy, again.rho2, again.linear_terms, again.hole, again.phi_p} == {None}
