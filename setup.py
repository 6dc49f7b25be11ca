"""Builds the compiled core. Everything else is in pyproject.toml.

LHDCORE_AUDIT=1 turns on bounds checks, move audits, AddressSanitizer and UBSan.
"""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

AUDIT = os.environ.get("LHDCORE_AUDIT") == "1"
CORE = Path("lhdcore")
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if AUDIT else []
# Fused multiply-adds round differently, and all instruction sets must agree.
FLAGS = ["-std=gnu11", "-ffp-contract=off", "-fno-strict-aliasing", "-fvisibility=hidden"]
FLAGS += ["-O1", "-g1", "-fno-wrapv", *SANITIZERS] if AUDIT else ["-O3", "-g0"]


def last_change(source):
    """When a C file, or any of our headers that it reaches, was last written."""
    names = re.findall(r'#include "(.+)"', source.read_text("utf-8"))
    headers = [CORE / name for name in names if (CORE / name).exists()]
    return max([source.stat().st_mtime, *map(last_change, headers)])


class BuildChanged(build_ext):
    """Compiles the files side by side, and in an in-place build only those that changed."""

    def build_extension(self, extension):
        compile_all = self.compiler.compile

        def compile_one(source, options):
            (made,) = self.compiler.object_filenames([source], output_dir=options["output_dir"])
            changed = max(last_change(Path(source)), os.path.getmtime(__file__))
            if not (reuses and os.path.exists(made) and os.path.getmtime(made) > changed):
                compile_all([source], **options)
            return made

        def compile_each(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_one(source, options), sources))

        reuses = self.in_checkout and not AUDIT
        self.compiler.compile = compile_each
        super().build_extension(extension)

    def run(self):
        # setuptools clears `inplace` while it builds.
        self.in_checkout = self.inplace
        super().run()


kernels = Extension(
    "lhdcore._kernels",
    sources=[path.as_posix() for path in (CORE / "_kernels.pyx", *sorted(CORE.rglob("*.c")))],
    depends=[path.as_posix() for path in (*CORE.rglob("*.h"), *CORE.rglob("*.px[id]"))],
    include_dirs=[str(CORE)],
    define_macros=[("LHD_AUDIT", str(int(AUDIT)))],
    extra_compile_args=FLAGS,
    extra_link_args=SANITIZERS,
)

setup(
    cmdclass={"build_ext": BuildChanged},
    ext_modules=cythonize(
        [kernels],
        build_dir="build/audit" if AUDIT else "build/release",
        include_path=["."],
        compiler_directives={
            "language_level": 3,
            "boundscheck": AUDIT,
            "initializedcheck": AUDIT,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
