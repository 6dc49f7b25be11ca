"""Ctrl-C, sent to a real process once its search has begun."""

import signal
import subprocess
import sys

import numpy as np
import pytest
import reference

# Says "begun" from inside the search, so that no test depends on a delay.
PRELUDE = """
import os, signal, sys, threading
import lhdcore
from lhdcore import _cli
from lhdcore._core import runner
from lhdcore._papers import scip
signal.signal(signal.SIGINT, signal.default_int_handler)

def announce():
    os.write(2, b"begun\\n")
    # There one process cannot send Ctrl-C to another alone.
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)

def announcing(function):
    def wrapped(*arguments, **options):
        threading.Timer(0.2, announce).start()
        return function(*arguments, **options)
    return wrapped

if sys.argv[1] == "scip":
    scip._optimise = announcing(scip._optimise)
else:
    runner._run_interruptibly = announcing(runner._run_interruptibly)
"""


def interrupt(code, stage="search"):
    process = subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code, stage],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        assert process.stderr.readline() == "begun\n"
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("call", "stage"),
    [
        ("maximin(100, 10, time_limit=1e4)", "search"),
        ("maximin(6000, 10, effort=1e4)", "search"),
        ("maximin(100, 2, metric='l2', method='planar', time_limit=1e4)", "search"),
        ("maximin(200, 50, method='expansion', effort=1e4)", "search"),
        ("maximin(40, 6, method='morris-mitchell', effort=1e4)", "search"),
        ("maximin(90, 30, method='ip-reduced', time_limit=1e4)", "search"),
        ("maximin(23, 22, method='ip', time_limit=1e4)", "scip"),
        ("design(60, 6, criterion='prediction', effort=1e4)", "search"),
        ("design(60, 6, criterion='maxpro', effort=1e4)", "search"),
        ("design(5000, 6, criterion='unbiased', effort=1e4)", "search"),
        ("design(60, 6, criterion='orthogonal', effort=1e4)", "search"),
        ("design(60, 6, slices=3, effort=1e4)", "search"),
        ("sample({c: (0, 1) for c in 'abcdef'}, 50, effort=1e4)", "search"),
    ],
)
def test_the_library_hands_over_the_best_so_far(call, stage):
    code = f"try: lhdcore.{call}\nexcept lhdcore.Interrupted as stop: print(stop.design.distance)"
    status, out, _ = interrupt(code, stage)
    assert status == 0
    assert int(out) > 0


def test_a_region_writes_its_best_so_far():
    status, out, _ = interrupt("_cli.main('design 30 3 --where x1<x2 --effort 10000'.split())")
    points = np.loadtxt(out.splitlines()[1:], delimiter=",")
    assert (status, (points[:, 0] < points[:, 1]).sum()) == (130, 30)


def test_ctrl_c_while_a_region_is_sought_is_no_error():
    # No run satisfies it, and the search would go on.
    slow = "from lhdcore._space import markov_chains as m\nm.MAX_IDLE_ROUNDS = m.MAX_ROUNDS = 9**9"
    status, _, err = interrupt(slow + "\n_cli.main('design 30 9 --where x1+x2>3'.split())")
    assert (status, "no run was found" in err) == (130, False)


def test_the_command_writes_the_best_so_far_and_exits_with_130():
    status, out, err = interrupt("_cli.main('design 60 7 --effort 10000'.split())")
    assert status == 130
    assert reference.is_latin(np.loadtxt(out.splitlines()[1:], delimiter=","))
    assert "Traceback" not in err
