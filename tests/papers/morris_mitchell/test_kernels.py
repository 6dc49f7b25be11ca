"""Each kernel against a slow reference."""

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._papers import morris_mitchell


@given(
    st.integers(3, 20),
    st.integers(2, 5),
    st.integers(1, 2),
    st.sampled_from(morris_mitchell.EXPONENTS),
)
def test_phi_annealing_returns_its_true_distance(n, k, power, p):
    options = {"p": p, "cooling": 0.8, "patience": 200}
    temperature = morris_mitchell.first_temperature(n, k, power, p)
    job = Job(n, k, power, 0, _kernels.Budget(3e6))
    best = morris_mitchell.anneal(job, temperature=temperature, **options)
    assert reference.is_latin(best.levels)
    assert best.distance == reference.distance(best.levels, power)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("n", "k"), [(3, 4), (4, 3), (5, 2), (6, 2), (5, 3)])
def test_complete_search_finds_the_best_in_the_full_order(n, k, power):
    def key(levels):
        return sorted(reference.distances(levels, power).tolist())

    levels, finished = _kernels.CompleteSearch(n, k, power).run(0, True, _kernels.Budget())
    assert finished
    assert key(levels) == max(map(key, reference.all_designs(n, k)))
