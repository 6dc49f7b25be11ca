"""Builds the compiled core. Everything else is in pyproject.toml.

The kernels need GCC's vector extensions, which MSVC lacks. So on Windows they are built with the
Clang in the `ziglang` package, which pip fetches. To build so for Windows on another system, name
the folder of a Windows Python in LHDCORE_WINDOWS_PYTHON.

LHDCORE_AUDIT=1 turns on bounds checks, move audits, AddressSanitizer and UBSan.
"""

import os
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

AUDIT = os.environ.get("LHDCORE_AUDIT") == "1"
WINDOWS_PYTHON = os.environ.get("LHDCORE_WINDOWS_PYTHON")
CORE = Path("lhdcore")
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if AUDIT else []
# Fused multiply-adds round differently, and all instruction sets must agree.
FLAGS = ["-std=gnu11", "-ffp-contract=off", "-fno-strict-aliasing", "-fvisibility=hidden"]
# A function outside the stable interface is only undeclared, which older compilers let pass.
FLAGS += ["-Werror=implicit-function-declaration"]
FLAGS += ["-O1", "-g1", "-fno-wrapv", *SANITIZERS] if AUDIT else ["-O3", "-g0"]
# One wheel serves this Python and all later ones. Free-threaded builds have no such interface.
STABLE = not sysconfig.get_config_var("Py_GIL_DISABLED")
OLDEST_PYTHON = "0x030B0000"
OLDEST_PYTHON_TAG = "cp311"
MACROS = [("LHD_AUDIT", str(int(AUDIT)))]
if STABLE:
    MACROS.append(("Py_LIMITED_API", OLDEST_PYTHON))
ZIG_TARGETS = {"win-amd64": "x86_64-windows-gnu", "win-arm64": "aarch64-windows-gnu"}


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
            (compiled,) = self.compiler.object_filenames([source], output_dir=options["output_dir"])
            changed = max(last_change(Path(source)), os.path.getmtime(__file__))
            if not (reuses and os.path.exists(compiled) and os.path.getmtime(compiled) > changed):
                compile_all([source], **options)
            return compiled

        def compile_each(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_one(source, options), sources))

        if WINDOWS_PYTHON or self.plat_name in ZIG_TARGETS:
            self.build_with_zig(extension)
            return
        reuses = self.in_checkout and not AUDIT
        self.compiler.compile = compile_each
        super().build_extension(extension)

    def build_with_zig(self, extension):
        output = Path(self.get_ext_fullpath(extension.name))
        output.parent.mkdir(parents=True, exist_ok=True)
        version = "3" if STABLE else sysconfig.get_config_var("py_version_nodot") + "t"
        home = Path(WINDOWS_PYTHON or sys.base_prefix)
        target = ZIG_TARGETS["win-amd64" if WINDOWS_PYTHON else self.plat_name]
        command = [sys.executable, "-m", "ziglang", "cc", "-target", target]
        command += [*FLAGS, "-fwrapv", "-DNDEBUG", "-DMS_WIN64"]
        if not STABLE:
            command.append("-DPy_GIL_DISABLED")
        command += [f"-D{name}={value}" for name, value in extension.define_macros]
        command += [f"-I{folder}" for folder in (*extension.include_dirs, home / "include")]
        command += [*extension.sources, home / "libs" / f"python{version}.lib"]
        # The linker leaves other files beside its output, which must stay out of the wheel.
        linked = Path(self.build_temp, output.name)
        linked.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([*command, "-shared", "-o", linked], check=True)
        self.copy_file(str(linked), str(output))

    def get_ext_filename(self, name):
        if WINDOWS_PYTHON:
            return f"{os.path.join(*name.split('.'))}.pyd"
        return super().get_ext_filename(name)

    def run(self):
        # setuptools clears `inplace` while it builds.
        self.in_checkout = self.inplace
        super().run()


kernels = Extension(
    "lhdcore._kernels",
    sources=[path.as_posix() for path in (CORE / "_kernels.pyx", *sorted(CORE.rglob("*.c")))],
    depends=[path.as_posix() for path in (*CORE.rglob("*.h"), *CORE.rglob("*.px[id]"))],
    include_dirs=[str(CORE)],
    define_macros=MACROS,
    py_limited_api=STABLE,
    # Without this, `log` and `pow` are found only if the interpreter itself has loaded libm.
    libraries=[] if sys.platform == "win32" else ["m"],
    extra_compile_args=FLAGS,
    extra_link_args=SANITIZERS,
)

setup(
    options={"bdist_wheel": {"py_limited_api": OLDEST_PYTHON_TAG}} if STABLE else {},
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
