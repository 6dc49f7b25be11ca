"""The batch command: a folder of designs from a file of requests, which a kill cannot spoil."""

from __future__ import annotations

import contextlib
from pathlib import Path

import click

from lhdcore._cli import common
from lhdcore._cli.making import as_text
from lhdcore._core import atomic, checks


@click.command()
@click.argument("file")
@click.option("-o", "--output", metavar="FOLDER", required=True, help="Where the designs go.")
@click.option(
    "--format", "form", type=click.Choice(["json", "csv"]), default="json", show_default=True
)
@common.seed_option
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, as tcp://host:8786.")
@common.encoding_option
def batch(
    file: str, output: str, form: str, rng: int | None, scheduler: str | None, encoding: str | None
) -> None:
    """Make a design for each row of FILE. Run it again to resume.

    The columns are n and k, and optionally name, criterion, slices, metric, method, seed, effort
    and time_limit.
    """
    from lhdcore._api import bulk
    from lhdcore._api.bulk import connect_to_cluster
    from lhdcore._files.batch_folder import file_names, is_done, read_record, write_record
    from lhdcore._files.tables.requests import read_requests

    lines = read_requests(file, encoding)
    folder = Path(output)
    record = read_record(folder, rng)
    seed = record["seed"]
    workers = 1 if scheduler else bulk.workers_per_request(len(lines))
    requests = {}
    for index, name in enumerate(file_names(file, lines, form)):
        line, _, arguments = lines[index]
        with checks.prefix_errors(f"{file}: line {line}"):
            request = bulk.parse_request(index, arguments, seed, workers)
            if not is_done(folder / name, request.record(), record):
                requests[name] = request
                record["requests"][name] = request.record()
    names, done = list(requests), len(lines) - len(requests)
    with (
        connect_to_cluster(scheduler)
        if scheduler and requests
        else contextlib.nullcontext() as executor
    ):
        write_record(folder, record)
        solved = bulk.solve_all(requests.values(), executor, in_order=False)
        with (
            bulk.progress_counter(len(lines), common.on_a_terminal(), done) as count,
            contextlib.closing(solved),
        ):
            for index, design in solved:
                text = as_text(design, f".{form}", requests[names[index]].blocks)
                atomic.write_text(folder / names[index], text)
                count()
    click.echo(f"{len(names)} designs made, {done} already in {output}, seed {seed}", err=True)
