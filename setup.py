"""Builds the compiled core. Everything else is in pyproject.toml.

LHDCORE_AUDIT=1 turns on bounds checks, move audits, AddressSanitizer and UBSan.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

AUDIT = os.environ.get("LHDCORE_AUDIT") == "1"
CORE = Path("lhdcore")
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if AUDIT else []
# Fused multiply-adds round differently, and all instruction sets must agree.
FLAGS = ["-std=gnu11", "-ffp-contract=off", "-fno-strict-aliasing", "-fvisibility=hidden"]
FLAGS += ["-O1", "-g1", "-fno-wrapv", *SANITIZERS] if AUDIT else ["-O3", "-g0"]

kernels = Extension(
    "lhdcore._kernels",
    sources=[str(path) for path in (CORE / "_kernels.pyx", *sorted(CORE.glob("*.c")))],
    depends=[str(path) for path in (*CORE.glob("*.h"), *CORE.glob("*.pxi"))],
    include_dirs=[str(CORE)],
    define_macros=[("LHD_AUDIT", str(int(AUDIT)))],
    extra_compile_args=FLAGS,
    extra_link_args=SANITIZERS,
)

setup(
    ext_modules=cythonize(
        [kernels],
        build_dir="build/audit" if AUDIT else "build/release",
        compiler_directives={
            "language_level": 3,
            "boundscheck": AUDIT,
            "initializedcheck": AUDIT,
            "wraparound": False,
            "cdivision": True,
        },
    )
)
