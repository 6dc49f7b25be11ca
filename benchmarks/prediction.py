"""Does a better design give a better surrogate?

Each figure is a model's root mean squared test error, over that from a random Latin hypercube: a
geometric mean over functions and seeds, with a 95% interval. Under 1 is better.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import peers
import simulators
from common import heading, intervals, show, turned
from surrogates import MODELS
from threadpoolctl import threadpool_limits

import lhdcore
from lhdcore._core.placement import outward

TEST_POINTS = 2048


def ours(criterion, n, k, seed, effort):
    made = lhdcore.design(n, k, criterion=criterion, rng=seed, effort=effort, workers=1)
    return made.unit()


def placed_outward(make, n, k, seed):
    return outward(make(n, k, seed))


def designs(effort):
    """Each rival has the same effort, and is also shown with the placement of "prediction"."""
    rivals = {"Sobol'": peers.sobol, "random-cd": peers.scipy_random_cd, "SMT ese": peers.smt}
    rivals |= {c: partial(ours, c, effort=effort) for c in ("maxpro", "discrepancy", "maximin")}
    placed = {f"{name}, outward": partial(placed_outward, make) for name, make in rivals.items()}
    own = {"random": peers.scipy, "prediction": partial(ours, "prediction", effort=effort)}
    return own | rivals | placed


def log_errors(options, per_factor, functions, k, seed):
    """[function][model][design], for the functions of k factors."""
    test, rng = peers.sobol(TEST_POINTS, k, 12345), np.random.default_rng(seed)

    def error(function, model, points):
        responses = simulators.run(function, points)
        scale = responses.std()
        guesses = MODELS[model](points, responses / scale)(test) * scale
        return np.log(np.mean((guesses - simulators.run(function, test)) ** 2)) / 2

    def redrawn(name, points):
        fresh = options.alone and name == "random"
        return peers.scipy(len(points), k, rng) if fresh else turned(points, rng)

    def mean_error(function, model, name, points):
        # A fit by scikit-learn costs as much as ten of the others.
        turns = 1 if model.startswith(("scikit-learn", "random-forest")) else options.turns
        return np.mean([error(function, model, redrawn(name, points)) for _ in range(turns)])

    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        made = [(name, make(per_factor * k, k, seed)) for name, make in options.designs.items()]
        return {
            function: [[mean_error(function, m, *each) for each in made] for m in options.models]
            for function in functions
            if simulators.factors(function) == k
        }


def measure(options, per_factor, functions):
    """[seed][function][model][design]."""
    sizes = sorted({simulators.factors(function) for function in functions}, reverse=True)
    with ProcessPoolExecutor() as pool:
        tasks = [
            [pool.submit(log_errors, options, per_factor, functions, k, seed) for k in sizes]
            for seed in range(options.seeds)
        ]
        found = [{f: e for task in row for f, e in task.result().items()} for row in tasks]
    return np.array([[errors[function] for function in functions] for errors in found])


def report(options, per_factor, functions, errors):
    names, ratios = list(options.designs)[1:], errors[..., 1:] - errors[..., :1]
    heading(f"n = {per_factor} k", "model", *names)
    for place, model in enumerate(options.models):
        show(model, *intervals(ratios[:, :, place].mean(axis=1)))
    heading(f"n = {per_factor} k, {options.models[0]}", "function", *names)
    for function, row in zip(functions, np.exp(ratios[:, :, 0].mean(axis=0)), strict=True):
        show(function.__name__.replace("_", " "), *row.round(2))


def report_runs_saved(names, sizes, curves):
    """How many runs each design needs for the error of "prediction" at 10 k."""
    heading("Runs needed to match", "design", "runs for each factor")
    target = curves[sizes.index(10), 1]
    for name, curve in zip(names, curves.T, strict=True):
        show(name, np.exp(np.interp(-target, -curve, np.log(sizes))))


def draw(names, sizes, curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="runs for each factor")
    for place, (name, curve) in enumerate(zip(names, curves.T, strict=True)):
        label = f"lhdcore {name}" if name in ("prediction", "maximin") else name
        errors = np.exp(curve - curves[sizes.index(10), 0])
        axes.plot(sizes, errors, ".-", label=label, linewidth=3 if place == 1 else 1)
    axes.minorticks_off()
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_yticks([0.3, 0.5, 1, 2], ["0.3", "0.5", "1", "2"])
    axes.set(ylabel="surrogate error (1 is a random design at 10)")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--turns", type=int, default=3, help="fits to each design, turned anew")
    parser.add_argument("--runs", type=int, nargs="+", default=[10], help="for each factor")
    parser.add_argument("--models", nargs="+", default=["gaussian-process"], choices=MODELS)
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--functions", default="standard", choices=simulators.SETS)
    parser.add_argument(
        "--alone", action="store_true", help="no peers, and a new random design for every fit"
    )
    parser.add_argument("--plot", help="where to save a plot of error against runs")
    parser.add_argument("--without", nargs="+", default=[], help="rivals to leave out")
    options = parser.parse_args()
    options.designs = {
        name: make
        for name, make in designs(options.effort).items()
        if name.partition(",")[0] not in options.without
    }
    if options.alone:
        options.designs = {name: options.designs[name] for name in ("random", "prediction")}
    functions, curves = list(simulators.SETS[options.functions]), []
    for per_factor in options.runs:
        errors = measure(options, per_factor, functions)
        report(options, per_factor, functions, errors)
        curves.append(errors[:, :, 0].mean(axis=(0, 1)))
    if len(options.runs) > 1 and 10 in options.runs:
        report_runs_saved(options.designs, options.runs, np.array(curves))
    if options.plot:
        draw(options.designs, options.runs, np.array(curves), options.plot)


if __name__ == "__main__":
    main()
