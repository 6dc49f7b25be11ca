"""What `maximin` promises, for every method."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import lhdcore
from lhdcore import _kernels

QUICK = {"rng": 0, "effort": 0.02}
SIZE_FOR = {
    "auto": (14, 5),
    "anneal": (14, 5),
    "ip": (8, 4),
    "ip-reduced": (10, 4),
    "williams": (15, 8),
    "expansion": (14, 20),
    "morris-mitchell": (14, 5),
    "planar": (34, 2),
}


def has_duplicate_factors(levels):
    """Whether two columns are equal or mirror images."""
    forms = {min(tuple(column), tuple(len(levels) - 1 - column)) for column in levels.T}
    return len(forms) < levels.shape[1]


def check(design, n, k, power):
    assert design.levels.shape == (n, k)
    assert reference.is_latin(design.levels)
    assert type(design.distance) is int
    assert design.distance == reference.distance(design.levels, power) <= design.upper_bound


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("method", SIZE_FOR)
def test_every_method_reports_its_true_distance(method, power):
    design = lhdcore.maximin(*SIZE_FOR[method], metric=f"l{power}", method=method, **QUICK)
    check(design, *SIZE_FOR[method], power)
    assert design.method == method
    assert (design.certificate is not None) == (method == "ip")


@pytest.mark.parametrize("method", ["auto", "anneal", "williams", "expansion", "morris-mitchell"])
def test_the_result_is_the_best_that_the_run_saw(method):
    from lhdcore._core.runner import enclosing_budget

    whole = _kernels.Budget()
    token = enclosing_budget.set(whole)
    design = lhdcore.maximin(*SIZE_FOR[method], method=method, rng=3, effort=0.3)
    enclosing_budget.reset(token)
    assert design.distance == whole.best


@pytest.mark.parametrize("limit", [{"effort": 1e-9}, {"time_limit": 1e-9}])
@pytest.mark.parametrize("method", SIZE_FOR)
def test_any_budget_gives_a_valid_design(method, limit):
    check(lhdcore.maximin(*SIZE_FOR[method], method=method, **limit), *SIZE_FOR[method], 1)


@given(
    st.integers(2, 260),
    st.integers(1, 12) | st.integers(1, 150),
    st.integers(1, 2),
    st.integers(-6, -1),
)
def test_auto_serves_any_size(n, k, power, exponent):
    design = lhdcore.maximin(n, k, metric=f"l{power}", rng=n, effort=10.0**exponent)
    check(design, n, k, power)
    assert n < 5 or k >= n or not has_duplicate_factors(design.levels)


@pytest.mark.parametrize("method", SIZE_FOR)
def test_trivial_sizes(method):
    single = lhdcore.maximin(1, 3, method=method)
    assert single.levels.tolist() == [[0, 0, 0]]
    assert single.distance is single.efficiency is None
    pair = lhdcore.maximin(2, 7, method=method)
    assert (pair.distance, bool(pair.certificate)) == (7, method.startswith("ip"))
    check(lhdcore.maximin(9, 1, method=method), 9, 1, 1)


@pytest.mark.parametrize(("metric", "distance"), [("l1", 13), ("l2", 19)])
def test_three_runs_are_solved_outright(metric, distance):
    design = lhdcore.maximin(3, 10, metric=metric)
    assert (design.distance, design.optimal) == (distance, True)


@pytest.mark.parametrize(
    ("n", "k", "metric"),
    [(11, 22, "l1"), (7, 21, "l2"), (6, 48, "l2"), (6, 3, "l2"), (90, 2, "linf")],
)
def test_auto_proves_optimality_where_the_papers_do(n, k, metric):
    assert lhdcore.maximin(n, k, metric=metric, rng=0).optimal


def test_5x2_is_always_solved():
    assert {lhdcore.maximin(5, 2, metric="l2", rng=seed).distance for seed in range(100)} == {5}


@pytest.mark.parametrize(
    ("n", "k", "metric", "floor"),
    [
        (30, 8, "l1", 70),
        (100, 10, "l1", 255),
        (97, 48, "l1", 1510),
        (16, 8, "l1", 43),
        (10, 5, "l2", 82),
    ],
)
def test_default_quality(n, k, metric, floor):
    assert lhdcore.maximin(n, k, metric=metric, rng=0).distance >= floor


def test_many_runs_beat_a_random_design_by_far():
    design = lhdcore.maximin(4500, 6, metric="l2", rng=0, effort=0.05)
    assert design.distance > 8 * lhdcore.score(reference.random_latin(4500, 6)).l2


@pytest.mark.parametrize("bad", [0, -3, 2.5, True, "10", None])
@pytest.mark.parametrize("name", ["n", "k"])
def test_a_bad_size_is_named_with_its_value(name, bad):
    with pytest.raises(ValueError, match=f"^{name} .*{bad!r}"):
        lhdcore.maximin(**{"n": 5, "k": 2, name: bad})


def test_numpy_integers_work():
    assert lhdcore.maximin(np.int8(100), np.uint64(2), rng=np.int32(1)).levels.shape == (100, 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"metric": "L2"}, "'l1', 'l2'"),
        ({"method": "aneal"}, "'anneal', 'ip'"),
        ({"metric": "linf"}, "k <= 2"),
        ({"metric": "l3"}, "'ip'"),
        ({"metric": "l40", "method": "ip"}, r"2\^62"),
        ({"method": "planar"}, "'auto'"),
        ({"method": "williams"}, "'auto'"),
        ({"effort": 0}, "effort"),
        ({"effort": float("nan")}, "effort"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": "2"}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"rng": -1}, "rng"),
        ({"rng": 1.5}, "rng"),
    ],
)
def test_a_bad_option_says_what_would_do(options, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.maximin(10, 3, **options)


@pytest.mark.parametrize(
    ("n", "k", "method"),
    [
        (10**9, 2, "auto"),
        (10**9, 9, "ip"),
        (9, 10**9, "auto"),
        (30_000, 200, "anneal"),
        (211, 9, "ip"),
    ],
)
def test_a_huge_size_is_refused_with_the_limit(n, k, method):
    with pytest.raises(ValueError, match="limit of"):
        lhdcore.maximin(n, k, method=method)


@pytest.mark.parametrize(("n", "k"), [(20_000, 50), (2000, 2000), (1_000_000, 2)])
def test_the_largest_promised_sizes_are_admitted(n, k):
    design = lhdcore.maximin(n, k, metric="l2", rng=0, effort=0.001)
    assert reference.is_latin(design.levels)
    assert 0 < design.distance <= design.upper_bound


def test_a_time_limit_gives_a_valid_design():
    check(lhdcore.maximin(1000, 10, time_limit=0.3), 1000, 10, 1)


@pytest.mark.parametrize(
    ("n", "k", "method"),
    [
        *((*SIZE_FOR[method], method) for method in SIZE_FOR if not method.startswith("ip")),
        *[(30, 8, "auto"), (120, 3, "auto"), (230, 7, "auto"), (60, 600, "auto"), (9, 7, "auto")],
    ],
)
@pytest.mark.parametrize("metric", ["l1", "l2"])
def test_one_seed_gives_one_design_on_any_workers_and_instruction_set(n, k, method, metric):
    designs = set()
    for name, workers in zip(_kernels.instruction_sets()[::-1] * 3, (1, 2, 5), strict=False):
        _kernels.use_instruction_set(name)
        options = {"metric": metric, "method": method, "workers": workers}
        designs.add(lhdcore.maximin(n, k, rng=7, effort=0.12, **options))
    _kernels.use_instruction_set(_kernels.instruction_sets()[-1])
    assert len(designs) == 1


def test_global_random_state_is_neither_used_nor_changed():
    first = lhdcore.maximin(12, 4, **QUICK)
    np.random.rand(3)  # noqa: NPY002
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    assert lhdcore.maximin(12, 4, **QUICK) == first
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


@pytest.mark.parametrize("size", [(12, 4), (30, 2), (11, 11)])
def test_one_generator_gives_different_designs(size):
    rng = np.random.default_rng(0)
    first, second = (lhdcore.maximin(*size, rng=rng, effort=0.01) for _ in range(2))
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("rng", [None, 2**100, np.random.SeedSequence(4), np.random.default_rng(4)])
def test_the_seed_replays_a_design(rng):
    design = lhdcore.maximin(12, 4, rng=rng, effort=0.01)
    assert lhdcore.maximin(12, 4, rng=design.seed, effort=0.01) == design


def test_a_search_stops_at_a_proved_bound():
    """This much effort would otherwise never end."""
    assert lhdcore.maximin(7, 6, rng=0, effort=1e7, method="anneal").optimal


def test_progress_shows_the_best_distance(capsys):
    design = lhdcore.maximin(12, 4, progress=True, **QUICK)
    assert f"best distance {design.distance}" in capsys.readouterr().err


def test_heavy_libraries_load_only_on_use():
    code = "import sys, lhdcore; lhdcore.maximin(9, 4); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "pyscipopt", "matplotlib", "dask", "tqdm", "click"} & set(loaded)


@pytest.mark.large
@pytest.mark.parametrize(("metric", "power"), [("l1", 1), ("l2", 2)])
def test_past_the_reach_of_pairs_a_lattice_has_its_exact_distance(metric, power, tmp_path):
    from scipy.spatial import KDTree

    design = lhdcore.maximin(40_000, 4, metric=metric, rng=0, effort=0.01)
    nearest = KDTree(design.levels).query(design.levels, 2, p=power)[0][:, 1].min()
    assert design.distance == round(nearest**power) > 0.6 * design.upper_bound
    design.save(path := tmp_path / "large.json")
    assert lhdcore.load(path) == design
    path.write_text(path.read_text().replace(f": {design.distance},", f": {design.distance + 1},"))
    with pytest.raises(ValueError, match="states the distance"):
        lhdcore.load(path)


@pytest.mark.large
def test_a_short_search_of_many_runs_is_no_worse_than_a_lattice():
    assert lhdcore.maximin(10_000, 10, metric="l2", rng=0, effort=0.01).distance > 0.2 * 10_000**2
