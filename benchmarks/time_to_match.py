"""How soon lhdcore reaches the l2 distance that tuned OpenTURNS has after 10 s. One thread each."""

import argparse
from functools import partial
from statistics import median

import peers
from common import heading, show, timed

import lhdcore

SIZES = [(30, 8), (100, 10), (97, 48), (200, 20), (180, 18)]
SEEDS = range(5)
PEER_SECONDS = 10


def measure(make):
    """The median seconds and l2 distance over the seeds."""
    runs = [timed(make, seed=seed) for seed in SEEDS]
    return median(t for _, t in runs), median(lhdcore.score(points).l2 for points, _ in runs)


def ours(n, k, effort, seed):
    return lhdcore.maximin(n, k, metric="l2", rng=seed, effort=effort, workers=1)


def compare(n, k):
    """Curves of (seconds, distance), and a row of the table."""
    trial = 40_000
    rate = trial / timed(peers.openturns, n, k, 0, trial)[1]
    theirs = [
        measure(partial(peers.openturns, n, k, swaps=int(rate * PEER_SECONDS * share)))
        for share in (0.001, 0.01, 0.1, 1)
    ]
    their_seconds, target = theirs[-1]
    curve = [measure(partial(ours, n, k, 1e-4 * 2 ** (step / 3))) for step in range(26)]
    seconds, distance = next((point for point in curve if point[1] >= target), curve[-1])
    sooner = round(their_seconds / seconds) if distance >= target else "not reached"
    show(f"{n}x{k}", target, their_seconds, distance, 1000 * seconds, sooner)
    curve += [measure(partial(ours, n, k, effort)) for effort in (0.1, 0.5)]
    return {"lhdcore": curve, "OpenTURNS, tuned": theirs}


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 7), layout="constrained")
    for axes, ((n, k), lines) in zip(figure.subplots(2, 2).flat, curves.items(), strict=False):
        for name, points in lines.items():
            axes.plot(*zip(*points, strict=True), ".-", label=name)
        for number, (name, make) in enumerate(peers.DEFAULTS.items()):
            make(5, 2, 0)
            axes.plot(*measure(partial(make, n, k)), "sD^vP"[number], label=name)
        axes.set(xscale="log", title=f"{n} runs, {k} factors")
        axes.set(xlabel="seconds on one thread", ylabel="l2 distance (squared)")
        axes.grid(alpha=0.3)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=7, fontsize=9
    )
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", help="where to save a plot of distance against time")
    options = parser.parse_args()
    peers.openturns(5, 2, 0, 10)
    ours(30, 8, 0.01, 0)
    heading("Time to match", "size", "OpenTURNS", "seconds", "lhdcore", "ms", "times sooner")
    curves = {size: compare(*size) for size in SIZES}
    if options.plot:
        draw(curves, options.plot)


if __name__ == "__main__":
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        main()
