"""Runs in the factors' own units."""

import contextlib
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from lhdcore._core import checks
from lhdcore._core.design import Design, summary
from lhdcore._core.distance import real_distance_blocks
from lhdcore._core.notebook import html_table
from lhdcore._core.public import public
from lhdcore._space.continuous import Values
from lhdcore._space.named import Factor, named_factors
from lhdcore._space.old_runs import located
from lhdcore._space.options import Options
from lhdcore._space.own_terms import own_terms

# Past this, a caption would take seconds to measure.
MOST_CAPTIONED_RUNS = 10_000


@public
@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """`columns` maps each factor's name to its values, in the order given.

    `design` holds the levels of the factors that vary. It is None for runs in a region, and if
    added runs left the sample not Latin.
    """

    columns: dict[str, Values]
    design: Design | None
    # How the runs came about, in public terms: "factors", "criterion" (None for the default of
    # distributions), "metric", "placement" and "seed", and perhaps "where", "correlation", and
    # "slice" or "stage". Samples made by hand, or by 0.1.0, have none.
    _origin: ClassVar[Mapping[str, Any]] = {}

    @property
    def is_latin(self) -> bool:
        return self.design is not None

    def to_pandas(self) -> Any:
        """A DataFrame. Choices that are not numbers or booleans become categories."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_pandas needs an extra: pip install 'lhdcore[pandas]'") from None
        frame = pd.DataFrame(self.columns).infer_objects()
        for name, factor in (known_factors(self) or {}).items():
            if isinstance(factor, Options) and frame[name].dtype.kind not in "biuf":
                values = [*factor.values.tolist(), *self.columns[name].tolist()]
                with contextlib.suppress(TypeError):
                    kinds = pd.Index(
                        [v for v in dict.fromkeys(values) if v is not None], tupleize_cols=False
                    )
                    frame[name] = pd.Categorical(self.columns[name], kinds, factor.ordered)
        return frame

    def __getstate__(self) -> dict[str, Any]:
        """The runs matter more than a factor or a function that cannot be pickled."""
        state = dict(vars(self))
        try:
            pickle.dumps(self._origin)
        except (pickle.PicklingError, AttributeError, TypeError):
            del state["_origin"]
        return state

    def __repr__(self) -> str:
        lines = [
            f"{name}: {np.array2string(values, threshold=8, max_line_width=200)}"
            for name, values in self.columns.items()
        ]
        return "\n".join([caption(self), *lines])

    def _repr_html_(self) -> str:
        return html_table(caption(self), self.columns)


def sample_from(
    columns: dict[str, Values], design: Design | None, factors: Mapping[str, Factor], **origin: Any
) -> Sample:
    made = Sample(columns, design)
    vars(made)["_origin"] = {"factors": {name: f.given for name, f in factors.items()}, **origin}
    return made


def remembered(runs: object) -> dict[str, Any]:
    """How runs were made, as far as they know. Version 0.2.0 left part of that to the design."""
    design = runs.design if isinstance(runs, Sample) else runs
    origin = runs._origin if isinstance(runs, Sample) else {}
    if not isinstance(design, Design):
        return dict(origin)
    is_default = (design.criterion, design.placement) == ("unbiased", "center")
    criterion = None if is_default else design.criterion
    return {
        "criterion": criterion,
        "metric": design.metric,
        "placement": design.placement,
        **origin,
    }


def known_factors(runs: Sample) -> dict[str, Factor] | None:
    return named_factors(runs._origin["factors"]) if runs._origin else None


def caption(runs: Sample) -> str:
    """The design's summary if its levels are what is run, and else the real distance."""
    factors, design = known_factors(runs), runs.design
    if factors is None:
        return "runs that are not Latin" if design is None else summary(design)
    terms = own_terms(located(runs.columns, factors, keep_outside=True), factors)
    metric, n = runs._origin["metric"], len(terms.coordinates)
    power = checks.power_of(metric)
    criterion = remembered(runs).get("criterion", "maximin")
    if design is not None and criterion and (terms.is_plain or power > 2):
        return summary(design)
    parts = [f"{n}x{terms.coordinates.shape[1] + terms.categories.shape[1]} design"]
    parts += [f"criterion {criterion}"] * (criterion not in (None, "maximin"))
    parts += ["spread over the distributions"] * (criterion is None)
    if 1 < n <= MOST_CAPTIONED_RUNS:
        blocks = real_distance_blocks(terms.coordinates, terms.categories, power)
        squared = " (squared)" * (power == 2)
        parts += [f"{metric} distance {min(b.min() for b in blocks)}{squared} on the real values"]
    parts += ["not Latin"] * (design is None)
    return ", ".join([*parts, f"seed {runs._origin['seed']}"])
