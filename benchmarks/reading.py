"""Reading a plain CSV file of 50 columns, beside pandas. The least of five tries each."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import heading, show, timed

from lhdcore._files.tables.runs import read_runs

heading("Seconds to read", "runs", "lhdcore", "pandas", "ratio")
with tempfile.TemporaryDirectory() as folder:
    for n in (10_000, 100_000):
        path = Path(folder, "runs.csv")
        frame = pd.DataFrame(np.random.default_rng(0).random((n, 50)))
        frame.add_prefix("x").to_csv(path, index=False)
        ours, theirs = (
            min(timed(read, path)[1] for _ in range(5)) for read in (read_runs, pd.read_csv)
        )
        show(n, ours, theirs, ours / theirs)
