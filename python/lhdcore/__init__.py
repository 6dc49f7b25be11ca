"""Maximin Latin hypercube designs. Start with `maximin`, or with `sample` for real units."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lhdcore._design import Certificate, Design, Interrupted
from lhdcore._maximin import maximin

if TYPE_CHECKING:
    from lhdcore._augment import augment
    from lhdcore._bulk import generate_many
    from lhdcore._engine import MaximinEngine
    from lhdcore._factors import Choice, Integer, Log
    from lhdcore._quasi import QuasiDesign, quasi_maximin
    from lhdcore._sample import Sample, sample
    from lhdcore._score import Score, score
    from lhdcore._selection import select_columns
    from lhdcore._storage import load

__version__ = "0.1.0"
__all__ = [
    "Certificate",
    "Choice",
    "Design",
    "Integer",
    "Interrupted",
    "Log",
    "MaximinEngine",
    "QuasiDesign",
    "Sample",
    "Score",
    "augment",
    "generate_many",
    "load",
    "maximin",
    "quasi_maximin",
    "sample",
    "score",
    "select_columns",
]

# These load on first use, which keeps `import lhdcore` quick.
_HOMES = {
    "Choice": "_factors",
    "Integer": "_factors",
    "Log": "_factors",
    "MaximinEngine": "_engine",
    "QuasiDesign": "_quasi",
    "Sample": "_sample",
    "Score": "_score",
    "augment": "_augment",
    "generate_many": "_bulk",
    "load": "_storage",
    "quasi_maximin": "_quasi",
    "sample": "_sample",
    "score": "_score",
    "select_columns": "_selection",
}
_SUBMODULES = ("criteria", "expansion", "lattice", "morris_mitchell", "planar", "plot")


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]


def _load(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"lhdcore.{name}")
    if name in _HOMES:
        return getattr(import_module(f"lhdcore.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'lhdcore' has no attribute {name!r}")


if not TYPE_CHECKING:
    __getattr__ = _load
