"""Lets the pickles of version 0.1.0 load. They name private modules that have since moved.

Only unpickling uses this. Later pickles store public names, so the table never grows.
"""

import sys
from importlib import import_module
from types import ModuleType

# For each old module, the names that a pickle may ask of it, and the module where each one lives.
# Those modules are given relative to lhdcore, so an empty string means the package itself.
MOVED = {
    "_augment": {"augment": "", "AugmentedPoints": "", "_marked": "._core.design"},
    "_bulk": {"generate_many": ""},
    "_checks": {"WrongTypeError": "._core.checks"},
    "_design": {"Certificate": "", "Design": "", "Interrupted": ""},
    "_engine": {"MaximinEngine": ""},
    "_factors": {"Choice": "", "Integer": "", "Log": ""},
    "_maximin": {"maximin": ""},
    "_quasi": {"QuasiDesign": "", "quasi_maximin": "", "trade_off": ".planar"},
    "_sample": {"Sample": "", "sample": ""},
    "_score": {"Score": "", "score": ""},
    "_selection": {"select_columns": ""},
    "_storage": {"load": ""},
}
# The members whose own names have changed too.
RENAMED = {"_marked": "as_augmented_points"}


def _add_stand_in(old_module: str, homes: dict[str, str]) -> None:
    """Put a module under the old name that fetches each of its members from its present home."""

    def fetch(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {old_module!r} has no attribute {name!r}")
        return getattr(import_module(f"lhdcore{homes[name]}"), RENAMED.get(name, name))

    sys.modules[old_module] = ModuleType(old_module)
    vars(sys.modules[old_module])["__getattr__"] = fetch


def register() -> None:
    """Make the old module names importable. Nothing is loaded until a pickle asks for it."""
    for old_module, homes in MOVED.items():
        _add_stand_in(f"lhdcore.{old_module}", homes)
