"""What the default pays in distance for being fit to analyse, against `method="farthest"`.

Variances are the usual model's, over the median random Latin design's. Losses are unsquared.
"""

import argparse
from statistics import mean, median

from common import heading, show

import lhdcore
from lhdcore import _kernels
from lhdcore._core.polynomials import default_model, median_variance

SIZES = [(20, 4), (20, 12), (30, 5), (30, 8), (40, 6), (50, 5), (50, 30), (64, 8), (64, 40)]
SIZES += [(71, 50), (80, 8), (90, 9), (97, 48), (100, 10), (100, 60), (120, 12), (180, 18)]
SIZES += [(200, 20), (256, 16), (300, 12)]


def variance(design):
    result = lhdcore.score(design)
    has_quadratic = (result.k + 1) * (result.k + 2) / 2 <= 0.8 * result.n
    return result.quadratic_variance if has_quadratic else result.linear_variance


def quickest(seeds=100):
    """At the least effort, where the fit is often not checked."""
    heading("The quickest call", "size", "median variance", "greatest")
    for n, k in [*SIZES, (77, 60), (82, 10), (127, 100), (151, 14), (190, 10), (192, 16)]:
        model = default_model(n, k)
        designs = (lhdcore.maximin(n, k, rng=seed, effort=1e-6) for seed in range(seeds))
        variances = [
            _kernels.fit_variance(made.levels.astype("int32"), model.quadratic) for made in designs
        ]
        ratios = [variance / median_variance(model) for variance in variances]
        show(f"{n}x{k}", median(ratios), max(ratios))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed, losses = parser.parse_args().seed, {}
    heading("auto and farthest", "size", "metric", "auto", "farthest", "loss, %", "variances", "")
    for n, k in SIZES:
        for power in (1, 2):
            auto, farthest = (
                lhdcore.maximin(n, k, metric=f"l{power}", method=method, rng=seed)
                for method in ("auto", "farthest")
            )
            loss = losses[n, k, power] = 100 * (
                1 - (auto.distance / farthest.distance) ** (1 / power)
            )
            distances = auto.distance, farthest.distance
            show(f"{n}x{k}", auto.metric, *distances, loss, variance(auto), variance(farthest))
    worst = max(losses, key=losses.get)
    print(f"\nMean loss {mean(losses.values()):.2f}%; worst {losses[worst]:.2f}%", end=" ")
    print("at {}x{} in l{}".format(*worst))


if __name__ == "__main__":
    main()
    quickest()
