"""No bound is under a distance that some design has."""

import csv
import os
from pathlib import Path

import pytest
import reference

from lhdcore import criteria


@pytest.mark.parametrize("power", [1, 2, 3])
@pytest.mark.parametrize(
    ("n", "k"), [(2, 3), (3, 2), (3, 4), (3, 5), (4, 2), (4, 3), (5, 2), (7, 2)]
)
def test_no_bound_is_under_an_exhaustive_optimum(n, k, power):
    assert criteria.upper_bound(n, k, metric=f"l{power}") >= reference.optimum(n, k, power)


@pytest.mark.parametrize("metric", ["l1", "l2"])
@pytest.mark.parametrize(
    ("n", "k"), [(4, 4), (4, 5), (4, 7), (5, 3), (5, 4), (6, 3), (7, 3), (8, 3)]
)
def test_no_bound_is_under_the_result_of_complete_search(n, k, metric):
    from lhdcore import _kernels

    bound = criteria.upper_bound(n, k, metric=metric)
    search = _kernels.CompleteSearch(n, k, int(metric[1]))
    assert search.run(bound + 1, False, _kernels.Budget()) == (None, True)


def test_no_bound_is_under_a_published_value():
    """LHDCORE_RECORDS may list more tables of known distances, parted as in PATH."""
    tables = [Path(__file__).parents[2] / "benchmarks" / "published.csv"]
    tables += filter(None, os.environ.get("LHDCORE_RECORDS", "").split(os.pathsep))
    rows = [row for table in tables for row in csv.DictReader(Path(table).read_text().splitlines())]
    assert len(rows) > 600
    for row in rows:
        bound = criteria.upper_bound(int(row["n"]), int(row["k"]), metric=row["metric"])
        assert bound >= int(row["distance"]), row


def test_parity_and_packing_tighten_the_average():
    assert (criteria.average_distance(8, 5), criteria.upper_bound(8, 5)) == (15, 14)
    assert (
        criteria.upper_bound(1000, 3, metric="l2")
        < criteria.average_distance(1000, 3, metric="l2") / 25
    )
