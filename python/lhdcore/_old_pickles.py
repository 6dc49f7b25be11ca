"""Lets the pickles of version 0.1.0 load. They name private modules that have since moved.

Only unpickling uses this. Later pickles store public names, so the table never grows.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# For each old module, the module that now holds each name that a pickle may ask of it.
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
RENAMED = {"_marked": "mark_points"}


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        homes = MOVED[self.__name__.removeprefix("lhdcore.")]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"lhdcore{homes[name]}"), RENAMED.get(name, name))


def register() -> None:
    for old in MOVED:
        sys.modules[f"lhdcore.{old}"] = _OldModule(f"lhdcore.{old}")
