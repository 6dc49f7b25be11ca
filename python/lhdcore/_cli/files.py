"""The commands' input and output: reads a file of runs, checks an output, and writes to it.

An output is a path, whose ending names its format, or "-" for CSV on stdout. The readers and the
writers of samples are imported where they are used, since a plain design needs none of them.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from os.path import exists, isdir, isfile, samefile, splitext
from typing import TYPE_CHECKING, Any

from lhdcore._core import atomic
from lhdcore._core.checks import prefix_errors
from lhdcore._core.design import Interrupted
from lhdcore._core.types import Columns
from lhdcore._files.tables.writing import to_csv, write_table
from lhdcore._space.origin import Origin, known_factors

if TYPE_CHECKING:
    from lhdcore._api.inputs import SuppliedRuns
    from lhdcore._api.sample_class import Sample
    from lhdcore._files.tables.runs import Runs

STDOUT = "-"


def read_inputs(
    file: str,
    factors: str | None,
    columns: Sequence[str],
    encoding: str | None,
    as_candidates: bool = False,
) -> tuple[Runs, SuppliedRuns]:
    """Read a file of runs. Return its whole table, and the runs with the problem that is stated.

    With `columns` and no `factors`, a saved sample is read as any other table.
    """
    from lhdcore._api.inputs import SuppliedRuns, load_factors
    from lhdcore._files.sample_reader import origin_with_blocks
    from lhdcore._files.tables.runs import read_runs

    named = None
    factor_file = origin = Origin()
    if factors:
        named, factor_file = load_factors(factors, encoding)
    source = read_runs(file, named, columns, encoding, as_candidates)
    if source.problem and (named or not columns):
        with prefix_errors(file):
            origin = origin_with_blocks(source)
    return source, SuppliedRuns(source.columns, named or known_factors(origin), origin, factor_file)


def overwrites(output: str, path: str | None) -> bool:
    """Whether both exist, and are one file."""
    with suppress(OSError):
        return path is not None and samefile(output, path)
    return False


def check_output(output: str, endings: Sequence[str], *inputs: str | None) -> str:
    """Return the output's ending, or refuse the output now, and not after a long search."""
    if output == STDOUT:
        return ".csv"
    ending = splitext(output)[1].lower()
    if ending not in endings:
        raise ValueError(f"the output must end in {' or '.join(endings)}, got {output!r}")
    if any(overwrites(output, path) for path in inputs):
        raise ValueError(f"the output {output!r} would overwrite an input")
    # A pipe or a device cannot be checked before it is opened.
    if isfile(output) or isdir(output) or not exists(output):
        atomic.check_writable(output)
    return ending


def check_table_size(ending: str, rows: int, columns: int, edits: bool = False) -> None:
    """Refuse a workbook that could not be written, or with `edits` one that could not be edited."""
    if ending == ".xlsx":
        from lhdcore._files.tables.workbook import check_writable

        check_writable(rows, columns, edits)


def write_stdout(text: str) -> None:
    """Write all of the text as UTF-8, or raise. An unbuffered stream may take a part at a time."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF), "stdout")
    stream = sys.stdout.buffer
    unwritten = memoryview(text.encode())
    try:
        while unwritten:
            unwritten = unwritten[stream.write(unwritten) or 0 :]
        stream.flush()
    except OSError as error:
        # That is how Windows reports a pipe whose reader has gone.
        is_closed = sys.platform == "win32" and error.errno == errno.EINVAL
        raise OSError(errno.EPIPE if is_closed else error.errno, error.strerror, "stdout") from None


def write_columns(output: str, columns: Columns) -> None:
    """Write a bare table, as CSV or a workbook."""
    if output == STDOUT:
        write_stdout(to_csv(columns))
    else:
        write_table(output, columns)


def write_sample(output: str, runs: Sample, source: Runs | None = None) -> None:
    """Write runs, with their problem if the format can hold it, and any columns of `source`."""
    from lhdcore._files.sample_writer import sample_table, save_sample

    if output == STDOUT:
        write_columns(output, sample_table(runs, runs.columns, source))
    else:
        save_sample(output, runs, runs.columns, runs.design, source)


def search_and_write(search: Callable[[], Any], write: Callable[[Any], None]) -> None:
    """Write the result of a search, or its best so far if Ctrl-C stops it."""
    try:
        result = search()
    except Interrupted as stop:
        best = stop.sample or stop.design
        if best is not None:
            write(best)
        raise
    write(result)
