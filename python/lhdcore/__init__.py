"""Latin hypercube designs. Start with `design`, or with `sample` for real units."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lhdcore import _old_pickles

if TYPE_CHECKING:
    from lhdcore._api.augment import augment
    from lhdcore._api.bulk import generate_many
    from lhdcore._api.engine import MaximinEngine
    from lhdcore._api.latin_hypercube import LatinHypercube
    from lhdcore._api.load import load
    from lhdcore._api.maximin import design, maximin
    from lhdcore._api.quasi import quasi_maximin
    from lhdcore._api.sample import sample
    from lhdcore._api.sample_class import Sample
    from lhdcore._api.score import score
    from lhdcore._api.select_columns import select_columns
    from lhdcore._api.select_runs import select_runs
    from lhdcore._core.augmented import AugmentedPoints
    from lhdcore._core.design import Certificate, Design, Interrupted
    from lhdcore._papers.van_dam.quasi import QuasiDesign
    from lhdcore._scores.score import Score
    from lhdcore._space.factors import Choice, Integer, Log, Step, When

__version__ = "0.2.0"
__all__ = [
    "AugmentedPoints",
    "Certificate",
    "Choice",
    "Design",
    "Integer",
    "Interrupted",
    "LatinHypercube",
    "Log",
    "MaximinEngine",
    "QuasiDesign",
    "Sample",
    "Score",
    "Step",
    "When",
    "augment",
    "design",
    "generate_many",
    "load",
    "maximin",
    "quasi_maximin",
    "sample",
    "score",
    "select_columns",
    "select_runs",
]

# These load on first use, which keeps `import lhdcore` quick.
_HOMES = {
    "AugmentedPoints": "_core.augmented",
    "Certificate": "_core.design",
    "Choice": "_space.factors",
    "Design": "_core.design",
    "Integer": "_space.factors",
    "Interrupted": "_core.design",
    "LatinHypercube": "_api.latin_hypercube",
    "Log": "_space.factors",
    "MaximinEngine": "_api.engine",
    "QuasiDesign": "_papers.van_dam.quasi",
    "Sample": "_api.sample_class",
    "Score": "_scores.score",
    "Step": "_space.factors",
    "When": "_space.factors",
    "augment": "_api.augment",
    "design": "_api.maximin",
    "generate_many": "_api.bulk",
    "load": "_api.load",
    "maximin": "_api.maximin",
    "quasi_maximin": "_api.quasi",
    "sample": "_api.sample",
    "score": "_api.score",
    "select_columns": "_api.select_columns",
    "select_runs": "_api.select_runs",
}
_SUBMODULES = ("criteria", "expansion", "lattice", "morris_mitchell", "planar", "plot")


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]


def _load(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"lhdcore.{name}")
    if name in _HOMES:
        member = globals()[name] = getattr(import_module(f"lhdcore.{_HOMES[name]}"), name)
        return member
    raise AttributeError(f"module 'lhdcore' has no attribute {name!r}")


_old_pickles.register()
if not TYPE_CHECKING:
    __getattr__ = _load
