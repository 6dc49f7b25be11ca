"""Many runs: l2 distance and peak memory in 10 s, beside other tools, and their growth with n."""

import multiprocessing
import resource
import sys
import tempfile

import numpy as np
import peers
from common import heading, show, timed

import lhdcore
from lhdcore._core.lattices import coprime_generators, cyclic_gaps

SECONDS = 10


def _work(pipe, name, n, k, options):
    if name == "lhdcore":
        points, seconds = timed(lhdcore.maximin, n, k, metric="l2", rng=0, **options)
    else:
        peers.DEFAULTS[name](5, 2, 0)
        pipe.send("started")
        points, seconds = timed(peers.DEFAULTS[name], n, k, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    pipe.send((lhdcore.score(points).l2, seconds, peak >> (20 if sys.platform == "darwin" else 10)))


def run(name, n, k, **options):
    """The distance, seconds and peak megabytes in a new process; None if a peer is not in time."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(sender, name, n, k, options))
    process.start()
    sender.close()
    try:
        result = receiver.recv()
        if result == "started":
            result = receiver.recv() if receiver.poll(SECONDS + 1) else None
    except EOFError:
        result = None
    process.kill()
    process.join()
    return result


def _korobov(n, k, count=500):
    """The best of some lattices with the generators 1, g, g^2, ..., the shorter ways round."""
    lags, best = np.arange(1, n // 2 + 1), 0
    for g in np.random.default_rng(0).choice(coprime_generators(n), count).tolist():
        near, totals = lags, 0
        for j in range(k):
            totals = totals + cyclic_gaps(near * pow(g, j, n), n) ** 2
            near, totals = near[keep := totals <= n * n * 3 * n ** (-2 / k)], totals[keep]
        best = max(best, totals.min())
    return best


def _largest(pipe, n, k, path):
    design, seconds = timed(lhdcore.maximin, n, k, metric="l2", rng=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    pipe.send(
        (design.distance, seconds, peak, timed(design.save, path)[1], timed(lhdcore.load, path)[1])
    )


def largest():
    heading(
        "Default effort", "size", "l2 / n^2", "over Korobov's", "seconds", "MB", "saving", "loading"
    )
    for n, k in [(30_000, 10), (50_000, 10), (200_000, 6), (1_000_000, 6), (500_000, 10)]:
        context = multiprocessing.get_context("spawn")
        receiver, sender = context.Pipe(duplex=False)
        with tempfile.TemporaryDirectory() as folder:
            context.Process(target=_largest, args=(sender, n, k, f"{folder}/d.json")).start()
            distance, *costs = receiver.recv()
        show(f"{n}x{k}", distance / n**2, distance / _korobov(n, k), *costs)


def main():
    heading(f"Given {SECONDS} s", "size", "tool", "l2", "seconds", "MB")
    for n, k in [(10_000, 10), (10_000, 50)]:
        results = {name: run(name, n, k) for name in ("egobox", "SMT ese", "SciPy")}
        best = max(result[0] for result in results.values() if result)
        results["lhdcore"] = run("lhdcore", n, k, time_limit=SECONDS)
        for name, result in results.items():
            show(f"{n}x{k}", name, *(result or ("did not finish", "", "")))
        show(f"{n}x{k}", "ratio to the best other", results["lhdcore"][0] / best, "", "")
    heading("Default effort", "size", "l2", "seconds", "MB")
    sizes = [(n, k) for k in (10, 50) for n in (1000, 3000, 10_000, 20_000)]
    for n, k in [*sizes, (1200, 2000), (2000, 2000)]:
        show(f"{n}x{k}", *run("lhdcore", n, k))


if __name__ == "__main__":
    largest() if sys.argv[1:] == ["largest"] else main()
