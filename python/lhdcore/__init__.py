"""Latin hypercube designs. Start with `design`, or with `sample` for real units."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lhdcore import _old_pickles

if TYPE_CHECKING:
    from lhdcore._api.augment import augment as augment
    from lhdcore._api.bulk import generate_many as generate_many
    from lhdcore._api.design import design as design
    from lhdcore._api.design import maximin as maximin
    from lhdcore._api.engines import LatinHypercube as LatinHypercube
    from lhdcore._api.engines import MaximinEngine as MaximinEngine
    from lhdcore._api.load import load as load
    from lhdcore._api.quasi import quasi_maximin as quasi_maximin
    from lhdcore._api.sample import sample as sample
    from lhdcore._api.sample_class import Sample as Sample
    from lhdcore._api.score import score as score
    from lhdcore._api.select_columns import select_columns as select_columns
    from lhdcore._api.select_runs import select_runs as select_runs
    from lhdcore._core.design import AugmentedPoints as AugmentedPoints
    from lhdcore._core.design import Certificate as Certificate
    from lhdcore._core.design import Design as Design
    from lhdcore._core.design import Interrupted as Interrupted
    from lhdcore._papers.van_dam.quasi import QuasiDesign as QuasiDesign
    from lhdcore._scores.score import Score as Score
    from lhdcore._space.declarations import Choice as Choice
    from lhdcore._space.declarations import Integer as Integer
    from lhdcore._space.declarations import Log as Log
    from lhdcore._space.declarations import Step as Step
    from lhdcore._space.declarations import When as When

__version__ = "0.2.0"

# These load on first use, which keeps `import lhdcore` quick.
_HOMES = {
    "AugmentedPoints": "_core.design",
    "Certificate": "_core.design",
    "Choice": "_space.declarations",
    "Design": "_core.design",
    "Integer": "_space.declarations",
    "Interrupted": "_core.design",
    "LatinHypercube": "_api.engines",
    "Log": "_space.declarations",
    "MaximinEngine": "_api.engines",
    "QuasiDesign": "_papers.van_dam.quasi",
    "Sample": "_api.sample_class",
    "Score": "_scores.score",
    "Step": "_space.declarations",
    "When": "_space.declarations",
    "augment": "_api.augment",
    "design": "_api.design",
    "generate_many": "_api.bulk",
    "load": "_api.load",
    "maximin": "_api.design",
    "quasi_maximin": "_api.quasi",
    "sample": "_api.sample",
    "score": "_api.score",
    "select_columns": "_api.select_columns",
    "select_runs": "_api.select_runs",
}
_SUBMODULES = ("criteria", "expansion", "lattice", "morris_mitchell", "planar", "plot")


def __dir__() -> list[str]:
    return [*_HOMES, *_SUBMODULES, "__version__"]


def _load(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"lhdcore.{name}")
    if name in _HOMES:
        member = globals()[name] = getattr(import_module(f"lhdcore.{_HOMES[name]}"), name)
        return member
    raise AttributeError(f"module 'lhdcore' has no attribute {name!r}")


_old_pickles.register()
if not TYPE_CHECKING:
    __all__, __getattr__ = list(_HOMES), _load
