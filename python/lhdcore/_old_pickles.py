"""Lets the pickles of version 0.1.0 load. They name private modules that have since moved.

Only unpickling uses this. Later pickles store public names, so the table never grows.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

PUBLIC = "lhdcore"
# For each old module, the names that a pickle may ask of it, and the module that has each one now.
MOVED = {
    "_augment": {"augment": PUBLIC, "AugmentedPoints": PUBLIC, "_marked": "lhdcore._core.design"},
    "_bulk": {"generate_many": PUBLIC},
    "_checks": {"WrongTypeError": "lhdcore._core.checks"},
    "_design": {"Certificate": PUBLIC, "Design": PUBLIC, "Interrupted": PUBLIC},
    "_engine": {"MaximinEngine": PUBLIC},
    "_factors": {"Choice": PUBLIC, "Integer": PUBLIC, "Log": PUBLIC},
    "_maximin": {"maximin": PUBLIC},
    "_quasi": {"QuasiDesign": PUBLIC, "quasi_maximin": PUBLIC, "trade_off": "lhdcore.planar"},
    "_sample": {"Sample": PUBLIC, "sample": PUBLIC},
    "_score": {"Score": PUBLIC, "score": PUBLIC},
    "_selection": {"select_columns": PUBLIC},
    "_storage": {"load": PUBLIC},
}
# The members whose own names have changed too.
RENAMED = {"_marked": "as_augmented_points"}


def _fetch(old_module: str, name: str) -> object:
    """Import a member of an old module from the module that has it now."""
    if name not in MOVED[old_module]:
        raise AttributeError(f"module 'lhdcore.{old_module}' has no attribute {name!r}")
    return getattr(import_module(MOVED[old_module][name]), RENAMED.get(name, name))


def register() -> None:
    """Put a stand-in under each old module's name. It loads nothing until a pickle asks."""
    for old_module in MOVED:
        stand_in = ModuleType(f"lhdcore.{old_module}")
        vars(stand_in)["__getattr__"] = partial(_fetch, old_module)
        sys.modules[stand_in.__name__] = stand_in
