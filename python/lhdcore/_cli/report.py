"""A score as text and as JSON."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence

from lhdcore._core.messages import listed
from lhdcore._scores.score import FIT_AND_GAP_NAMES, Score

Values = Mapping[str, float | None]
Line = tuple[str, str]

GAPS = {
    "hole": ("largest hole", "from the emptiest place found"),
    "centre_gap": ("centre", "from the centre"),
    "corner_gap": ("corners", "from a corner, on average,"),
}


def _distance_text(values: Values, metric: str) -> str:
    distance, index, bound = (
        values.get(f"{key}{metric}") for key in ("", "index_", "upper_bound_")
    )
    text, random = f"{distance}", values.get(f"random_{metric}")
    if random is not None and distance is not None:
        text += f", against {random} in a random design" + (
            f" ({distance / random:.2g} times)" if random else ""
        )
    text += f"; between {index} pair{'s' * (index != 1)}" if index else ""
    return text + (f"; proved upper bound {bound}" if bound else "")


def _model_lines(values: Values, rival: str) -> Iterator[Line]:
    for model in ("linear", "quadratic"):
        terms, rank, variance = (
            values.get(f"{model}_{key}") for key in ("terms", "rank", "variance")
        )
        if terms is None:
            continue
        text = f"{terms} terms, too many to check" if rank is None else f"rank {rank} of {terms}"
        if variance is not None and variance < math.inf:
            text += f"; prediction variance {variance:.3g} times {rival}'s"
        yield f"{model} model", text


def _gap_lines(values: Values) -> Iterator[Line]:
    for key, (name, origin) in GAPS.items():
        if key in values:
            random = values[f"{key}_random"]
            yield name, f"{values[key]:.3g} {origin} to a run; {random:.3g} in a random design"


def as_text(result: Score, names: Sequence[str]) -> str:
    values = result.as_dict()
    on = "ranks" if result.used_ranks else "the levels as they are"
    lines = [
        ("size", f"{result.n} runs, {result.k} factors, from the columns {listed(names)}"),
        ("Latin", "yes" if result.is_latin else "no: the points do not fall one to a cell"),
        ("scored on", "the real values, in levels" if result._mixed_tables else on),
    ]
    for metric, name in (("l1", "l1"), ("l2", "l2 (squared)"), ("linf", "linf")):
        if values[metric] is not None:
            lines.append((name, _distance_text(values, metric)))
    lines += [*_model_lines(values, result._baseline), *_gap_lines(values)]
    for name, value in values.items():
        told = name == "p" or name.endswith("_bound") or name in FIT_AND_GAP_NAMES
        if isinstance(value, float) and not told:
            bound = values.get(f"{name}_bound")
            lines.append((name, f"{value:.6g}" + (f"; lower bound {bound:.6g}" if bound else "")))
    lines += [("warning", words) for words in result.warnings]
    return "".join(f"{name:<20}{text}\n" for name, text in lines)


def as_json(result: Score) -> str:
    # JSON has no infinity.
    values = {
        name: None if value == math.inf or value != value else value
        for name, value in result.as_dict().items()
    }
    return json.dumps(values, indent=1) + "\n"
