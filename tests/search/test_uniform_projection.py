"""The search for uniform projections spends its budget well at large sizes."""

import pytest

import lhdcore
from lhdcore._search.swap import pair_sums

pytestmark = pytest.mark.large


def value(n, k, effort):
    return lhdcore.design(n, k, criterion="uniform-projection", rng=1, effort=effort).value


@pytest.mark.parametrize(("n", "k"), [(1000, 20), (300, 100)])
@pytest.mark.parametrize("times", [0.2, 3])
def test_a_much_lower_or_higher_temperature_does_worse(n, k, times, monkeypatch):
    usual = value(n, k, 0.5)
    melting = pair_sums._melting_temperature
    monkeypatch.setattr(pair_sums, "_melting_temperature", lambda *size: times * melting(*size))
    assert usual < value(n, k, 0.5)
