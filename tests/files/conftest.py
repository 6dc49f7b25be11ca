import csv
import io

import pytest

from lhdcore._files.tables import table

# What augment says of its search, and not of the file.
NOT_OF_THE_FILE = ("took the columns", "the output leaves out", "outside")


@pytest.fixture(params=[table.LARGE_TEXT, 0], ids=["small", "large"])
def runs_in(command, request, monkeypatch):
    """Returns the factors' names, the runs and the notes that the commands read from a file.

    `augment` shows them, since it prints the existing runs before the one that it adds. If it
    refuses the file, its message is raised as a ValueError. Each test is also run with the file
    read as a large one is.
    """
    monkeypatch.setattr(table, "LARGE_TEXT", request.param)

    def read(path, *flags):
        status, out, err = command(
            "augment", path, 1, "--outside", "keep", "--seed", 0, "--effort", 1e-6, *flags
        )
        if status:
            assert status == 2
            raise ValueError(err)
        names, *runs, _ = csv.reader(io.StringIO(out.removeprefix("\ufeff")))
        notes = [
            line
            for line in err.splitlines()
            if "note: " in line and not any(words in line for words in NOT_OF_THE_FILE)
        ]
        return names, [list(map(float, run)) for run in runs], " ".join(notes)

    return read
