"""The sizes and metrics that lhdcore admits. Past them it refuses before it allocates."""

from lhdcore._core import checks
from lhdcore._core.checks import LINF
from lhdcore._core.distance import MOST_RUNS

MOST_PLANAR_RUNS = 2_000_000
MOST_CELLS = 8_000_000
MOST_FACTORS = 100_000
# Scoring a design takes about n^2 k steps.
MOST_SCORING_STEPS = 3 * 10**10
IP_METHODS = ("ip", "ip-reduced")
IP_SECONDS = 60.0


def is_measurable(n: int, k: int) -> bool:
    """Whether a design's distance can be found in good time."""
    return k <= 2 or (n <= MOST_RUNS and n * n * k <= MOST_SCORING_STEPS)


def check_size(n: int, k: int, is_measured: bool = True) -> None:
    by_pairs = is_measured and k > 2
    limits = [
        (n, MOST_RUNS, "runs for k >= 3") if by_pairs else (n, MOST_PLANAR_RUNS, "runs"),
        (k, MOST_FACTORS, "factors"),
        (n * k, MOST_CELLS, "for n k"),
        (n * n * k * by_pairs, MOST_SCORING_STEPS, "for n^2 k"),
    ]
    for value, limit, what in limits:
        if value > limit:
            raise ValueError(f"n={n}, k={k} is past the limit of {limit:,} {what}")


def check_cells(n: int, k: int) -> None:
    """For building blocks, which are not scored."""
    if n * k > MOST_CELLS:
        raise ValueError(f"{n} runs of {k} columns are past the limit of {MOST_CELLS:,} for n k")


def check_metric(n: int, k: int, power: int, method: str) -> None:
    if power == LINF and (k > 2 or method not in ("auto", "farthest", "planar")):
        raise ValueError(
            "metric 'linf' needs k <= 2 and the method 'auto', 'farthest' or 'planar', "
            f"got k={k} and {method!r}; 'l1' and 'l2' serve any k"
        )
    if power > 2 and method not in IP_METHODS:
        raise ValueError(
            f"method {method!r} cannot serve the metric 'l{power}'; 'ip' and 'ip-reduced' can"
        )
    checks.check_no_overflow(n, k, power)


def check_runs(method: str, n: int, most: int) -> None:
    if n > most:
        raise ValueError(f"method {method!r} has a limit of {most:,} runs, got n={n}; use 'auto'")
