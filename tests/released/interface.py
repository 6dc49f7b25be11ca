"""Describes the public interface as plain data, and lists how one description narrows another.

To record a release: python tests/released/interface.py > tests/released/v1.2.3/interface.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import lhdcore
from lhdcore import _cli

SPECIAL = {"__array__", "__len__", "__eq__", "__hash__", "_repr_html_"}
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED = "required"
QUICK = {"rng": 0, "effort": 1e-4, "time_limit": None, "workers": 1, "progress": False}
SEARCH_OPTIONS = {**QUICK, "metric": "l2", "method": "auto"}
METHOD_SIZES = {"williams": (7, 6), "planar": (7, 2)}
METHODS = ("auto", "farthest", "anneal", "ip", "ip-reduced", "expansion", "morris-mitchell")


def _signature(function):
    return [
        [name, given.kind.name, REQUIRED if given.default is given.empty else repr(given.default)]
        for name, given in inspect.signature(function).parameters.items()
    ]


def _class(kind):
    names = {name for name in dir(kind) if not name.startswith("_")}
    names |= {name for name in SPECIAL if getattr(kind, name, None) != getattr(object, name, None)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    # What a class inherits from another library changes with that library.
    ours = [base for base in kind.__mro__ if base.__module__.startswith("lhdcore")]
    names -= {name for base in kind.__mro__ if base not in ours for name in vars(base)} - {
        name for base in ours for name in vars(base)
    }
    methods = {name for name in names - SPECIAL if inspect.isfunction(getattr(kind, name, None))}
    return {
        "bases": [
            base.__name__ for base in kind.__mro__ if base not in ours and base is not object
        ],
        "attributes": sorted(names - methods),
        "methods": {
            name: {"signature": _signature(getattr(kind, name))} for name in sorted(methods)
        },
        "signature": _signature(kind.__init__),
    }


def _module(module):
    members = {name: getattr(module, name) for name in module.__all__}
    return {
        name: _class(member) if inspect.isclass(member) else {"signature": _signature(member)}
        for name, member in members.items()
    }


def _command(command):
    arguments = [given for given in command.params if given.param_type_name == "argument"]
    options = [given for given in command.params if given not in arguments]
    return {
        "signature": [
            [given.name, "POSITIONAL_ONLY", REQUIRED if given.required else "None"]
            for given in arguments
        ]
        + [
            [flag, "KEYWORD_ONLY", REQUIRED if given.required else "None"]
            for given in options
            for flag in given.opts
        ],
        "switches": [flag for given in options if given.is_flag for flag in given.opts],
        "with_values": [flag for given in options if not given.is_flag for flag in given.opts],
        "choices": [
            f"{given.opts[-1]} {choice}"
            for given in options
            for choice in getattr(given.type, "choices", ())
        ],
    }


def _works(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except (TypeError, ValueError):
        return False
    return True


def _accepted():
    """What signatures do not show: options that are passed on, and the values of options."""
    calls = {
        "sample": lambda **options: lhdcore.sample({"a": (0, 1)}, 3, **options),
        "augment": lambda **options: lhdcore.augment([[0.5]], 1, **options),
        "MaximinEngine": lambda **options: lhdcore.MaximinEngine(2, **options),
        "generate_many": lambda **options: list(
            lhdcore.generate_many([{"n": 3, "k": 2, **options}])
        ),
    }
    accepted = {
        name: [key for key, value in SEARCH_OPTIONS.items() if _works(call, **{key: value})]
        for name, call in calls.items()
    }
    sizes = dict.fromkeys(METHODS, (5, 3)) | METHOD_SIZES
    design = lhdcore.maximin(5, 2)
    return accepted | {
        "method": [m for m, size in sizes.items() if _works(lhdcore.maximin, *size, method=m)],
        "metric": [m for m in ("l1", "l2", "linf") if _works(lhdcore.maximin, 5, 2, metric=m)],
        "placement": [
            p for p in ("center", "edges", "jitter", "outward") if _works(design.unit, p)
        ],
    }


def _run(*arguments):
    out = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            _cli.main(arguments)
        except SystemExit as ending:
            out.seek(0)
            return ending.code, out.read()
    raise AssertionError("the command did not exit")


def _json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("requests.csv").write_text("name,n,k\na,4,2\n")
        _run("design", "5", "2", "--unit", "-o", "design.json")
        _run("batch", "requests.csv", "-o", ".")
        record = json.loads(Path(".lhdcore-batch").read_text())
        return {
            "saved design": list(json.loads(Path("design.json").read_text())),
            "score": list(json.loads(_run("score", "design.json", "--json")[1])),
            "batch record": list(record),
            "batch request": list(record["requests"]["a.json"]),
        }


def _exit_codes():
    command = [sys.executable, "-m", "lhdcore"]
    large = subprocess.Popen([*command, "design", "100000", "2"], stdout=subprocess.PIPE)
    large.stdout.close()
    reading = subprocess.Popen(
        [*command, "score", "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # More than a pipe holds, so this returns only once the command is reading.
    reading.stdin.write(b"1,2\n" * 100_000)
    reading.stdin.flush()
    reading.send_signal(signal.SIGINT)
    reading.stdin.close()
    return {
        "success": _run("design", "3", "2")[0],
        "bad input": _run("design", "0", "2")[0],
        "Ctrl-C": reading.wait(),
        "closed pipe": large.wait(),
    }


def describe():
    names = [part.name for part in pkgutil.iter_modules(lhdcore.__path__) if part.name[0] != "_"]
    modules = [lhdcore, *(import_module(f"lhdcore.{name}") for name in names)]
    instances = [lhdcore.score([[0], [1]]), lhdcore.Interrupted(None)]
    commands = _cli.load_commands(list(_cli.COMMANDS)).commands
    return {
        "modules": {module.__name__: _module(module) for module in modules},
        "instances": {
            type(made).__name__: [name for name in vars(made) if name[0] != "_"]
            for made in instances
        },
        "accepted": _accepted(),
        "commands": {name: _command(command) for name, command in commands.items()},
        "exit codes": _exit_codes(),
        "JSON keys": _json_keys(),
    }


def _signature_narrowings(old, new):
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = {kind for _, kind, _ in new}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            yield from [f"no longer takes *{name}"] * (kind not in kinds)
        elif name not in by_name:
            yield f"lost {name}"
        else:
            new_place, new_kind, new_default = by_name[name]
            moved = kind in BY_PLACE and new_place != place
            if moved or new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"{name} is passed in another way"
            # None stands for a default that depends on an option which old programs never give.
            if default != REQUIRED and new_default not in (default, "None"):
                yield f"the default of {name} changed"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default == REQUIRED and not kind.startswith("VAR_"):
            yield f"now requires {name}"


def narrowings(old, new, path=()):
    """Each thing that a program may have used in `old` and cannot use in `new`."""
    if isinstance(old, dict):
        for key, part in old.items():
            if key in new:
                yield from narrowings(part, new[key], (*path, key))
            else:
                yield f"{' / '.join(path)}: lost {key}"
        return
    if path[-1] == "signature":
        faults = _signature_narrowings(old, new)
    elif isinstance(old, list):
        faults = [f"lost {item}" for item in old if item not in new]
    else:
        faults = [f"was {old}, is {new}"] * (old != new)
    yield from (f"{' / '.join(path)}: {fault}" for fault in faults)


def as_text(part, depth=0):
    """JSON with a line for each signature or list."""
    if not isinstance(part, dict) or list(part) in ([], ["signature"]):
        return json.dumps(part)
    indent = " " * (depth + 1)
    lines = [f"{indent}{json.dumps(key)}: {as_text(part[key], depth + 1)}" for key in part]
    return "{\n" + ",\n".join(lines) + f"\n{indent[1:]}}}"


if __name__ == "__main__":
    print(as_text(describe()))
