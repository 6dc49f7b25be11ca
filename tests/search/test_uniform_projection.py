"""The search for uniform projections spends its budget well at large sizes."""

import pytest

import lhdcore
from lhdcore._search.swap import pair_sums, uniform_projection

pytestmark = pytest.mark.large


def value(n, k, effort):
    return lhdcore.design(n, k, criterion="uniform-projection", rng=1, effort=effort).value


@pytest.mark.parametrize(("n", "k"), [(1000, 20), (300, 100)])
@pytest.mark.parametrize("times", [0.2, 3])
def test_a_far_other_heat_does_worse(n, k, times, monkeypatch):
    found, heat = value(n, k, 0.5), pair_sums._melting_heat
    monkeypatch.setattr(pair_sums, "_melting_heat", lambda *size: times * heat(*size))
    assert found < value(n, k, 0.5)


def test_a_poor_maximin_start_costs_only_its_own_share(monkeypatch):
    found = value(300, 270, 0.2)
    monkeypatch.setattr(uniform_projection, "WIDE_FACTORS_PER_RUN", 2)
    assert found < value(300, 270, 0.08)
