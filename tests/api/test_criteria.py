"""`design` with each criterion, through each way in."""

import json
import pickle
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import CRITERIA
from scipy import stats
from scipy.stats import qmc

import lhdcore
from lhdcore import _kernels, criteria
from lhdcore._core.placement import outward, undo_outward
from lhdcore._core.polynomials import PolynomialModel, median_variance
from lhdcore._core.runner import standard_ticks
from lhdcore._search.swap import pair_sums

QUICK = {"rng": 1, "effort": 0.02}
every_criterion = pytest.mark.parametrize("criterion", [*CRITERIA][1:])


def sobolev_error(x, g):
    a, b = x[:, None], x[None]
    gaps = abs(a - b)
    return (1 + g * ((gaps * gaps - gaps + 1 / 6) / 2 + (a - 0.5) * (b - 0.5))).prod(
        axis=2
    ).mean() - 1


def shifted_error(x, g):
    levels = np.floor(x * len(x)).astype(int)
    cyclic = np.where(levels % 2, len(x) - 1 - levels // 2, levels // 2) / len(x)  # Unfolded.
    gaps = abs(cyclic[:, None] - cyclic)
    return (1 + g * (gaps * gaps - gaps + 1 / 6)).prod(axis=2).mean() - 1


DEFINITIONS = {
    "discrepancy": qmc.discrepancy,
    "wrap-around": lambda x: qmc.discrepancy(x, method="WD"),
    "mixture": lambda x: qmc.discrepancy(x, method="MD"),
    "maxpro": lambda x: (
        np.mean([np.prod((a - b) ** -2) for a, b in combinations(x, 2)]) ** (1 / x.shape[1])
    ),
    "uniform-projection": lambda x: np.mean(
        [qmc.discrepancy(x[:, p]) for p in combinations(range(x.shape[1]), 2)]
    ),
    "orthogonal": lambda x: abs(np.triu(np.corrcoef(x.T), 1)).max(),
    "integration": lambda x: sobolev_error(x, min(1, 5 / x.shape[1])),
    "unbiased": lambda x: shifted_error(x, min(1, 5 / x.shape[1])),
}


@pytest.mark.parametrize("criterion", DEFINITIONS)
@pytest.mark.parametrize(("n", "k"), [(24, 6), (61, 2)])
def test_the_value_is_the_definitions_and_beats_other_designs(criterion, n, k):
    design, measure = lhdcore.design(n, k, criterion=criterion, **QUICK), DEFINITIONS[criterion]
    assert design.value == pytest.approx(measure(design.unit("center")), abs=1e-12)
    others = [reference.random_latin(n, k, seed) for seed in range(20)]
    assert design.value < sorted(measure((levels + 0.5) / n) for levels in others)[1]
    name = "rho_max" if criterion == "orthogonal" else criterion.replace("-", "_")
    assert getattr(lhdcore.score(design), name) == pytest.approx(design.value, abs=1e-12)
    assert (design.metric, design.distance) == ("l1", reference.distance(design.levels, 1))


@pytest.mark.parametrize(("n", "k"), [(20, 20), (30, 30), (15, 30)])
def test_uniform_projection_comes_near_its_bound_where_that_can_be_reached(n, k):
    """These sizes have designs with equal l1 distances, which reach the bound."""
    design = lhdcore.design(n, k, criterion="uniform-projection", **QUICK)
    assert design.value == pytest.approx(criteria.uniform_projection_bound(n, k), rel=0.002)


@pytest.mark.large
@pytest.mark.parametrize(("n", "k", "slack"), [(100, 100, 1.0002), (40, 39, 1), (30, 26, 1)])
def test_uniform_projection_keeps_up_with_maximin_with_many_factors(n, k, slack):
    """At 100x100, a maximin design is built that is all but optimal for this criterion too."""
    design = lhdcore.design(n, k, criterion="uniform-projection", rng=1)
    assert design.value < slack * lhdcore.score(lhdcore.maximin(n, k, **QUICK)).uniform_projection


@given(
    st.sampled_from([*CRITERIA]),
    st.integers(1, 30),
    st.integers(1, 9),
    st.sampled_from([1e-6, 0.003]),
)
def test_any_size_is_latin_and_the_same_on_any_workers(criterion, n, k, effort):
    one, many = (
        lhdcore.design(n, k, criterion=criterion, rng=n, effort=effort, workers=w) for w in (1, 3)
    )
    assert reference.is_latin(one.levels)
    assert (one, one.value) == (many, many.value)


@every_criterion
def test_every_instruction_set_gives_one_design(criterion, instruction_set):
    design = lhdcore.design(37, 5, criterion=criterion, **QUICK)
    lhdcore._kernels.use_instruction_set("baseline")
    assert design == lhdcore.design(37, 5, criterion=criterion, workers=1, **QUICK)


def test_prediction_does_not_depend_on_the_blas(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("OPENBLAS_CORETYPE", "NEHALEM")
    call = "lhdcore.design(300, 4, criterion='prediction', rng=1, effort=0.02)"
    code = f"import lhdcore; print({call}.levels.tolist())"
    elsewhere = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert elsewhere == lhdcore.design(300, 4, criterion="prediction", **QUICK).levels.tolist()


@pytest.mark.parametrize(("n", "share"), [(30, 0.5), (100, 0.5), (150, 0.75), (2000, 10)])
def test_the_work_for_prediction_grows_as_the_runs_from_100(n, share, monkeypatch):
    ticks = []

    def start(job, problem, _):
        ticks.append(job.budget.ticks_left)
        job.budget.stop()
        return problem.random_levels(0)

    monkeypatch.setattr("lhdcore._search.descent.maximin_start", start)
    lhdcore.design(n, 10, criterion="prediction", effort=2)
    assert ticks == [pytest.approx(2 * share * standard_ticks(200, 10), rel=0.01)]


def test_prediction_gives_a_better_surrogate_than_maximin():
    from scipy.interpolate import RBFInterpolator

    test = np.random.default_rng(0).random((2000, 4))

    def error(criterion, seed):
        x = lhdcore.design(40, 4, criterion=criterion, rng=seed, effort=0.1).unit()
        truth = [np.exp(points @ [1.5, 0.8, 0.3, 0.1]) for points in (x, test)]
        return np.std(RBFInterpolator(x, truth[0], kernel="quintic")(test) - truth[1])

    ours, maximin = (
        np.mean([error(name, seed) for seed in range(6)]) for name in ("prediction", "maximin")
    )
    assert ours < 0.9 * maximin


@pytest.mark.large
def test_prediction_beats_a_random_design_on_peaks_near_the_middle():
    from scipy.interpolate import RBFInterpolator

    rng = np.random.default_rng(0)
    test, centres = rng.random((2000, 10)), rng.normal(0.5, 0.1, (20, 10))

    def log_error(x):
        known, truth = (np.exp(-1.5 * abs(p[:, None] - centres).sum(axis=2)) for p in (x, test))
        guesses = RBFInterpolator(x, known, kernel="gaussian", epsilon=1.5)(test)
        return np.log(((guesses - truth) ** 2).mean(axis=0)).mean()

    usual = np.mean([log_error((reference.random_latin(100, 10, s) + 0.5) / 100) for s in range(9)])
    designs = (lhdcore.design(100, 10, criterion="prediction", rng=s, effort=0.5) for s in range(3))
    assert np.mean([log_error(design.unit()) for design in designs]) < usual


@pytest.mark.parametrize(("n", "k"), [(60, 12), (80, 16)])
def test_few_runs_for_prediction_are_not_a_shell_around_a_lone_run(n, k):
    unit = lhdcore.design(n, k, criterion="prediction", rng=0, effort=0.1).unit()
    shuffled = np.random.default_rng(0).permuted(np.tile(unit, (50, 1)), axis=0)
    ours, usual = (np.linalg.norm(points - 0.5, axis=1) for points in (unit, shuffled))
    assert stats.iqr(ours) > 0.75 * stats.iqr(usual)
    assert np.diff(np.sort(ours)).max() < 2 * usual.std()


def test_the_mixture_discrepancy_comes_near_the_records_with_many_factors():
    """Such designs need a cooler start. The records are from Yang and Zhang's pyunidoe."""
    records = {(17, 16): 196.554, (20, 18): 569.490, (23, 21): 3086.63}
    ratios = [
        lhdcore.design(n, k, criterion="mixture", rng=seed, effort=0.05).value / record
        for (n, k), record in records.items()
        for seed in range(4)
    ]
    assert np.mean(ratios) < 1.0008


def test_placements():
    designs = {name: lhdcore.design(20, 3, criterion=name, **QUICK) for name in CRITERIA}
    off_centre = {name: d.placement for name, d in designs.items() if d.placement != "center"}
    assert off_centre == {"prediction": "outward", "unbiased": "jitter"}
    gaps = np.diff(np.sort(designs["prediction"].unit()[:, 0]))
    assert 0 < gaps[0] == pytest.approx(gaps[-1])
    assert gaps[0] < 0.8 / 20 < 1 / 20 < gaps[9]
    assert np.array_equal(np.floor(designs["unbiased"].unit() * 20), designs["unbiased"].levels)
    assert designs["maximin"] == lhdcore.maximin(20, 3, **QUICK)
    assert designs["maximin"].value == designs["maximin"].distance
    assert lhdcore.score(designs["prediction"].unit()).is_latin
    assert lhdcore.score(designs["prediction"]).prediction == designs["prediction"].value
    assert undo_outward(outward(np.linspace(0, 1, 99))) == pytest.approx(
        np.linspace(0, 1, 99), abs=1e-9
    )


def test_sample_searches_for_the_placement_that_it_is_given():
    factors = dict.fromkeys("abc", (0, 1))
    runs = lhdcore.sample(factors, 12, criterion="discrepancy", placement="edges", **QUICK)
    points = np.transpose(list(runs.columns.values()))
    assert (runs.design.placement, points.min(), points.max()) == ("edges", 0, 1)
    assert runs.design.value == pytest.approx(qmc.discrepancy(points))
    by_default = lhdcore.sample(factors, 12, criterion="prediction", **QUICK)
    assert np.array_equal(
        np.transpose(list(by_default.columns.values())), by_default.design.unit("outward")
    )


def test_distributions_reach_their_tails_unless_distance_is_asked_for():
    factors = {f"x{j}": stats.norm() for j in range(8)}
    samples = [lhdcore.sample(factors, 200, rng=seed, effort=0.005) for seed in range(10)]
    quantiles = stats.chi2(8).cdf([sum(x * x for x in runs.columns.values()) for runs in samples])
    assert [(quantiles < 0.05).mean(), (quantiles > 0.95).mean()] == pytest.approx(
        [0.05, 0.05], abs=0.015
    )
    assert sorted(samples[0].columns["x0"]) == pytest.approx(
        stats.norm.ppf(np.arange(0.5, 200) / 200)
    )
    assert lhdcore.sample(factors, 20, metric="l1", **QUICK).design.criterion == "maximin"


@pytest.mark.parametrize("criterion", ["unbiased", "integration"])
def test_a_lattice_that_folds_over_is_passed_by(criterion):
    design = lhdcore.design(100, 10, criterion=criterion, rng=0, effort=1e-4)
    assert lhdcore.score(design).quadratic_rank == 66


@pytest.mark.parametrize("criterion", ["wrap-around", "integration"])
@pytest.mark.parametrize(("n", "k"), [(120, 12), (128, 10), (200, 16)])
def test_a_lattice_is_fit_on_any_shift(criterion, n, k, monkeypatch):
    monkeypatch.setattr(pair_sums, "MIN_RUNS_PER_FACTOR_IF_BRIEF", 0)
    designs = [
        lhdcore.design(n, k, criterion=criterion, rng=seed, effort=1e-6) for seed in range(30)
    ]
    variances = [_kernels.fit_variance(design.levels.astype(np.int32), True) for design in designs]
    assert max(variances) < 2 * median_variance(PolynomialModel(n, k, quadratic=True))


@pytest.mark.parametrize("criterion", ["discrepancy", "wrap-around", "mixture"])
def test_many_runs_start_from_a_lattice(criterion, monkeypatch):
    def value(effort):
        return lhdcore.design(400, 6, criterion=criterion, rng=0, effort=effort).value

    alone, annealed = value(1e-4), value(0.02)
    monkeypatch.setattr(pair_sums, "MIN_RUNS_FOR_DISCREPANCY", 401)
    assert annealed <= alone < value(1e-4) / 2


@every_criterion
def test_augment_improves_the_whole(criterion):
    old = lhdcore.design(12, 3, criterion=criterion, **QUICK)
    more = lhdcore.augment(old, 12, criterion=criterion, **QUICK)
    assert more.is_latin
    assert np.array_equal(more[:12], old.unit())
    if criterion != "unbiased":
        rng = np.random.default_rng(0)
        measure = DEFINITIONS.get(criterion, lambda x: lhdcore.score(x).prediction)
        shuffled = [np.vstack([more[:12], rng.permuted(more[12:], axis=0)]) for _ in range(9)]
        assert measure(np.asarray(more)) < min(map(measure, shuffled))


@every_criterion
def test_a_saved_design_keeps_its_criterion_and_placement(criterion, tmp_path):
    design = lhdcore.design(9, 3, criterion=criterion, **QUICK)
    design.save(tmp_path / "design.json")
    for again in (lhdcore.load(tmp_path / "design.json"), pickle.loads(pickle.dumps(design))):
        assert (again, again.value) == (design, design.value)
        assert np.array_equal(again.unit(), design.unit())


def test_batches_and_commands(command, tmp_path):
    design = lhdcore.design(9, 3, criterion="prediction", **QUICK)
    assert list(lhdcore.generate_many([{"n": 9, "k": 3, "criterion": "prediction", **QUICK}])) == [
        design
    ]
    (tmp_path / "r.csv").write_text("name,n,k,criterion,seed,effort\na,9,3,prediction,1,0.02\n")
    assert command("batch", "r.csv", "-o", "out")[0] == 0
    assert lhdcore.load("out/a.json") == design
    (tmp_path / "r.csv").write_text("name,n,k,criterion,seed,effort\na,9,3,maxpro,1,0.02\n")
    assert command("batch", "r.csv", "-o", "out")[0] == 2
    flags = "--criterion", "prediction", "--seed", 1, "--effort", 0.02
    assert "criterion prediction" in command("design", 9, 3, "--unit", "-o", "d.csv", *flags)[2]
    assert np.array_equal(np.loadtxt("d.csv", delimiter=",", skiprows=1), design.unit())
    assert len(command("augment", "d.csv", 3, *flags)[1].splitlines()) == 13
    assert all(name in command("design", "--help")[1] for name in CRITERIA)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"criterion": "best"}, "'prediction'"),
        ({"criterion": "maxpro", "metric": "l2"}, "only 'maximin'"),
        ({"criterion": "maxpro", "method": "auto"}, "only 'maximin'"),
        ({"criterion": "maxpro", "n": 20_000}, "limit.*'unbiased'"),
        ({"criterion": "prediction", "k": 900}, "limit"),
    ],
)
def test_what_cannot_be_served_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.design(**{"n": 10, "k": 3, **options})


def test_a_dear_value_is_found_when_it_is_read(monkeypatch):
    eager = lhdcore.design(30, 3, criterion="maxpro", **QUICK)
    monkeypatch.setattr("lhdcore._search.criteria.MAX_EAGER_TICKS", 0)
    waiting, pickled = (lhdcore.design(30, 3, criterion="maxpro", **QUICK) for _ in range(2))
    assert "value" not in repr(waiting)
    assert waiting.value == pickle.loads(pickle.dumps(pickled)).value == eager.value
