"""The default method against a table of distances: the papers' by default, or any other.

A table is a CSV file with the columns n, k, metric and distance. If it has a column `seconds`,
that is each row's time limit.
"""

import argparse
from collections import defaultdict

from common import PUBLISHED, best_by_size, heading, read_rows, show, stopping_at, tally, timed

import lhdcore


def misses_by_seed(targets, options):
    heading("Sizes that fall short", "seed", "of", "sizes")
    for seed in range(options.seed, options.seed + options.seeds):
        misses = []
        for (n, k, metric), target in targets:
            with stopping_at(target):
                design = lhdcore.maximin(
                    n, k, metric=metric, method=options.method, rng=seed, time_limit=options.seconds
                )
            if design.distance < target:
                misses.append(f"{n}x{k} {metric} {design.distance}/{target}")
        show(seed, len(targets), ", ".join(misses) or "none")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", default=PUBLISHED)
    parser.add_argument("--seconds", type=float, help="a time limit in place of the default effort")
    parser.add_argument("--metric", help="only the rows of this metric")
    parser.add_argument("--factors", type=int, nargs="+", help="only these values of k")
    parser.add_argument("--every", type=int, default=1, help="only every so many sizes")
    parser.add_argument("--by-factors", action="store_true", help="sum up for each k")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, help="only list the misses, on so many seeds")
    parser.add_argument("--method", default="auto")
    options = parser.parse_args()
    rows = [
        row
        for row in read_rows(options.table)
        if options.metric in (None, row["metric"]) and row["k"] in (options.factors or [row["k"]])
    ]
    targets = list(best_by_size(rows).items())[:: options.every]
    if options.seeds:
        misses_by_seed(targets, options)
        return
    limits = {(r["n"], r["k"], r["metric"]): float(r["seconds"]) for r in rows if "seconds" in r}
    results = defaultdict(list)
    heading(options.table, "size", "metric", "table", "lhdcore", "ratio", "seconds", "")
    for (n, k, metric), target in targets:
        limit = options.seconds or limits.get((n, k, metric))
        design, seconds = timed(
            lhdcore.maximin,
            n,
            k,
            metric=metric,
            method=options.method,
            rng=options.seed,
            time_limit=limit,
        )
        verdict = "SHORT" if design.distance < target else "optimal" if design.optimal else ""
        show(
            f"{n}x{k}", metric, target, design.distance, design.distance / target, seconds, verdict
        )
        results[f"k = {k}" if options.by_factors else "all"].append((design.distance, target))
    for group, pairs in results.items():
        print(f"\n{group}: {tally(pairs)}")


if __name__ == "__main__":
    main()
