"""Options and output that several commands share."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import click

from lhdcore._core import atomic
from lhdcore._core.placement import PLACEMENTS
from lhdcore._files.tables.writing import to_csv, write_table, write_text

if TYPE_CHECKING:
    from lhdcore._api.sample_class import Sample
    from lhdcore._files.tables.runs import Runs

Command = TypeVar("Command", bound=Callable[..., Any])

TABLE_ENDINGS = (".csv", ".xlsx")

metric_option = click.option("--metric", default="l1", show_default=True, help="l1, l2, linf, ...")
where_option = click.option(
    "--where", multiple=True, metavar="TEXT", help="What every run satisfies, as in 'a + b <= 1'."
)
criterion_option = click.option("--criterion", help="What the runs are for.  [default: maximin]")
seed_option = click.option("--seed", "rng", type=click.IntRange(0), help="Replays a result.")
factors_option = click.option("--factors", metavar="FILE", help="A factor file, for real units.")
encoding_option = click.option("--encoding", help="The code page of files that are not Unicode.")
columns_option = click.option(
    "--columns",
    metavar="A,B,...",
    callback=lambda _context, _option, text: (
        [name.strip() for name in text.split(",")] if text else []
    ),
    help="The columns that are factors, by name or by number from 1, or ranges such as 2-5.",
)


def search_options(command: Command) -> Command:
    for option in (
        click.option("--workers", default=-1, help="Threads.  [default: every CPU]"),
        click.option("--time-limit", type=float, help="Seconds to use in place of the effort."),
        click.option("--effort", default=1.0, help="Counted work; 1 is about a second."),
        seed_option,
        click.option("--metric", help="l1, l2, linf, ...  [default: l1; l2 in a region]"),
    ):
        command = option(command)
    return command


def _sizes(_context: object, _option: object, text: str | None) -> list[int] | None:
    if text is not None and not all(part.strip().isdecimal() for part in text.split(",")):
        raise click.BadParameter(f"expected sizes such as 10,30, got {text!r}")
    return None if text is None else [int(part) for part in text.split(",")]


def problem_options(command: Command) -> Command:
    for option in (
        click.option("--placement", help=f"Where in its cell a run goes: {', '.join(PLACEMENTS)}."),
        click.option(
            "--nested",
            metavar="10,30",
            callback=_sizes,
            help="Sizes at which the first rows are Latin.",
        ),
        click.option("--slices", type=int, help="So many blocks of rows, each of them Latin."),
        click.option("--correlation", metavar="FILE", help="The factors' rank correlations."),
        where_option,
    ):
        command = option(command)
    return command


def on_a_terminal() -> bool:
    return sys.stderr.isatty()


def check_table_size(ending: str, rows: int, columns: int, edits: bool = False) -> None:
    if ending == ".xlsx":
        from lhdcore._files.tables.workbook import check_writable

        check_writable(rows, columns, edits)


def same_file(first: str | None, second: str | None) -> bool:
    if not (first and second and os.path.exists(first) and os.path.exists(second)):
        return False
    return os.path.samefile(first, second)


def checked_ending(output: str | None, endings: Collection[str], *inputs: str | None) -> str:
    """The output's ending, or the first for stdout. It fails now, and not after a long search."""
    if output in (None, "-"):
        return next(iter(endings))
    assert output is not None
    ending = os.path.splitext(output)[1].lower()
    if ending not in endings:
        raise ValueError(f"the output must end in {' or '.join(endings)}, got {output!r}")
    if any(same_file(output, path) for path in inputs):
        raise ValueError(f"the output {output!r} would overwrite an input")
    if os.path.isfile(output) or os.path.isdir(output) or not os.path.exists(output):
        atomic.check_writable(output)
    return ending


def _write_stdout(content: bytes) -> None:
    """An unbuffered stream may take only a part, and fail at the next write."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF), "stdout")
    left = memoryview(content)
    try:
        while left:
            left = left[sys.stdout.buffer.write(left) or 0 :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # That is how Windows reports a pipe whose reader has gone.
        closed = sys.platform == "win32" and error.errno == errno.EINVAL
        raise OSError(errno.EPIPE if closed else error.errno, error.strerror, "stdout") from None


def emit(text: str, output: str | None) -> None:
    if output is None or output == "-":
        _write_stdout(text.encode())
    else:
        write_text(output, text)


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were used, and a progress bar where someone can see it."""
    used = {name: value for name, value in options.items() if value is not None}
    return used | {"progress": on_a_terminal()}


def emit_table(columns: Mapping[str, Any], output: str | None) -> None:
    if output is None or output == "-":
        emit(to_csv(columns), output)
    else:
        write_table(output, columns)


def emit_sample(runs: Sample, output: str | None, source: Runs | None = None) -> None:
    """`source` is the file of the first runs, if its other columns are to be kept."""
    from lhdcore._files.sample_writer import sample_table, save_sample

    if output is None or output == "-":
        emit_table(sample_table(runs, runs.columns, source), output)
    else:
        save_sample(output, runs, runs.columns, runs.design, source)
