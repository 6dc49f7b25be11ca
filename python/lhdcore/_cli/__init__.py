"""The command. This file maps each way of ending to one line on stderr and an exit status."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from lhdcore import __version__
from lhdcore._cli import batch, extending, making, viewing

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="lhdcore")
def commands() -> None:
    """Latin hypercube designs for computer experiments. Try: lhdcore design 100 10"""


for command in (
    making.design,
    extending.augment,
    extending.select,
    viewing.score,
    viewing.plot,
    batch.batch,
):
    commands.add_command(command)


def _say(kind: str, message: object) -> None:
    click.echo(f"lhdcore: {kind}: {' '.join(str(message).splitlines())}", err=True)


def _usage_message(error: click.ClickException, arguments: Sequence[str]) -> str:
    if isinstance(error, click.NoSuchOption) and error.option_name[1:].isdigit():
        number = next(word for word in arguments if word.startswith(error.option_name))
        return f"a number of runs or factors cannot be negative, got {number}"
    return error.format_message()


def _run(arguments: Sequence[str]) -> int:
    try:
        # Not `commands.main`, which would turn Ctrl-C into its own message and status.
        with commands.make_context("lhdcore", list(arguments) or ["--help"]) as context:
            commands.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except KeyboardInterrupt:
        click.echo("lhdcore: interrupted", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except click.ClickException as error:
        _say("error", _usage_message(error, arguments))
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, ImportError, MemoryError) as error:
        _say("error", str(error) or "not enough memory")
    else:
        return 0
    return BAD_INPUT


def _run_and_clear_up(arguments: Sequence[str]) -> int:
    """A library's writer that failed complains again when it is collected."""
    usual, complaints = sys.unraisablehook, list[Any]()
    sys.unraisablehook = complaints.append
    try:
        if (status := _run(arguments)) == BAD_INPUT:
            gc.collect()
            complaints.clear()
        return status
    finally:
        sys.unraisablehook = usual
        for complaint in complaints:
            usual(complaint)


def _settle_stdout() -> None:
    """If stdout has failed, Python would complain again as it flushed it on the way out."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # Notes wait for the end, so that an error stays the only line.
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        status = _run_and_clear_up(sys.argv[1:] if arguments is None else arguments)
    _settle_stdout()
    if status != BAD_INPUT:
        for message in dict.fromkeys(str(note.message) for note in notes):
            _say("note", message)
    sys.exit(status)
