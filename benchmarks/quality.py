"""Distances from lhdcore's defaults beside those of other tools, scored on ranks."""

import peers
from common import heading, show, timed

import lhdcore

SIZES = [(20, 8), (30, 8), (50, 5), (71, 7), (100, 10), (97, 48), (100, 100), (200, 20)]
SIZES += [(500, 10), (1000, 20)]


def main():
    for make in peers.DEFAULTS.values():
        make(5, 2, 0)
    heading("l1 / l2 (seconds)", "size", "lhdcore", *peers.DEFAULTS, "ours over the best")
    for n, k in SIZES:
        (l1, seconds), (l2, _) = (
            timed(lhdcore.maximin, n, k, metric=metric, rng=0) for metric in ("l1", "l2")
        )
        cells, scores = [f"{l1.distance} / {l2.distance} ({seconds:.1f})"], []
        for make in peers.DEFAULTS.values():
            points, seconds = timed(make, n, k, 0)
            scores.append(lhdcore.score(points))
            cells.append(f"{scores[-1].l1} / {scores[-1].l2} ({seconds:.1f})")
        ratios = l1.distance / max(s.l1 for s in scores), l2.distance / max(s.l2 for s in scores)
        show(f"{n}x{k}", *cells, "{:.2f} / {:.2f}".format(*ratios))


if __name__ == "__main__":
    main()
