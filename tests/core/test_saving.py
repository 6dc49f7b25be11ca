"""Writing loses nothing, and says when it fails."""

import json
import os
import stat
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import lhdcore
from lhdcore._core import atomic, runner
from lhdcore._files import batch_folder

DESIGN = lhdcore.maximin(5, 2, rng=0)


def shell(line, folder, **environment):
    line = line.replace("PYTHON", sys.executable)
    run = subprocess.run(
        ["bash", "-c", line],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    return run.returncode, run.stderr.splitlines()


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "line",
    [
        "ulimit -f 8; PYTHON -B -m lhdcore design 20000 2 --unit > t.csv",
        pytest.param(
            "PYTHON -m lhdcore design 5 2 > /dev/full",
            marks=pytest.mark.skipif(not os.path.exists("/dev/full"), reason="macOS has none"),
        ),
        "PYTHON -m lhdcore design 5 2 >&-",
    ],
)
@pytest.mark.posix
def test_output_that_is_cut_off_is_an_error(line, unbuffered, tmp_path):
    status, lines = shell(line, tmp_path, PYTHONUNBUFFERED=unbuffered)
    assert (status, len(lines)) == (2, 1)
    assert "stdout" in lines[0]


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    path = tmp_path / "design.json"
    path.write_text("old")
    path.chmod(0o444)
    # Root may write anywhere, so answer as for any other owner.
    monkeypatch.setattr(os, "access", lambda name, _: bool(os.stat(name).st_mode & stat.S_IWUSR))
    with pytest.raises(PermissionError):
        DESIGN.save(path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.posix
def test_new_content_is_never_more_open_than_the_old(mode, tmp_path):
    path = tmp_path / "design.json"
    path.write_text("old")
    path.chmod(mode)
    with atomic.replacing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) & ~mode == 0
    assert stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.posix
def test_a_redirected_log_is_not_replaced(tmp_path):
    (tmp_path / "log").write_text("kept")
    line = "PYTHON -c 'import lhdcore; lhdcore.maximin(5, 2).save(\"/dev/stdout\")' >> log"
    assert "redirected" in shell(line, tmp_path)[1][-1]
    assert (tmp_path / "log").read_text() == "kept"


def test_a_folders_name_makes_no_file(tmp_path):
    with pytest.raises(IsADirectoryError):
        DESIGN.save(f"{tmp_path}/new/")
    assert not list(tmp_path.iterdir())


@pytest.mark.posix
def test_the_folder_is_synced_after_the_file(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append(stat.S_ISDIR(os.fstat(file).st_mode))
    )
    DESIGN.save(tmp_path / "design.json")
    assert synced == [False, True]


@pytest.mark.parametrize("refusals", [2, 3])
def test_a_busy_file_is_waited_for_and_then_named(refusals, tmp_path, monkeypatch):
    path, replace, left = tmp_path / "design.json", os.replace, iter(range(refusals))
    path.write_text("old")

    def busy(source, target):
        for _ in left:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(atomic, "BUSY_WAITS", (0, 0))
    monkeypatch.setattr(os, "replace", busy)
    if refusals == 2:
        DESIGN.save(path)
        assert lhdcore.load(path) == DESIGN
    else:
        with pytest.raises(PermissionError, match="close it in any other program"):
            DESIGN.save(path)
        assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_that_leaves_ends_the_command_quietly():
    words = [sys.executable, "-m", "lhdcore", "design", "200000", "2"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"error" not in process.stderr.read()
    assert process.returncode == 141


@pytest.mark.parametrize("name", ["nul", "COM1", "aux.old"])
def test_windows_refuses_a_devices_name_for_a_design(name, monkeypatch):
    monkeypatch.setattr(batch_folder, "sys", SimpleNamespace(platform="win32"))
    lines = [(2, text, {}) for text in ("null", name)]
    assert batch_folder.file_names("r.csv", lines[:1], "csv") == ["null.csv"]
    with pytest.raises(ValueError, match="cannot be the name of a file"):
        batch_folder.file_names("r.csv", lines, "csv")


def edited(design, path, **changes):
    design.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return lhdcore.load(path)


@pytest.mark.parametrize(("metric", "k"), [("l1", 2), ("l2", 2), ("l1", 4)])
def test_a_bound_that_is_false_is_refused(metric, k, tmp_path):
    diagonal = np.tile(np.arange(50)[:, None], k).tolist()
    with pytest.raises(ValueError, match="a design of this size reaches"):
        edited(
            DESIGN, tmp_path / "d.json", levels=diagonal, metric=metric, distance=k, upper_bound=k
        )


def test_a_bound_is_proved_again_or_shown_as_recorded(tmp_path):
    assert "optimal among all" in repr(
        edited(lhdcore.maximin(20, 2, metric="l2"), tmp_path / "d.json")
    )
    design = lhdcore.maximin(20, 5, rng=0, effort=0.01)
    text = repr(edited(design, tmp_path / "d.json", upper_bound=design.upper_bound - 1))
    assert "as recorded" in text
    best = lhdcore.maximin(9, 4, rng=0)
    text = repr(edited(best, tmp_path / "d.json", upper_bound=best.distance))
    assert (best.optimal, "as recorded" in text, "optimal" in text) == (False, True, False)


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (
            "3:cpu,cpuacct:/docker/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("0::/", {}, 64),
    ],
)
def test_a_containers_quota_is_honoured(membership, files, expected, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(runner, "CGROUP_ROOT", str(tmp_path))
    monkeypatch.setattr(runner, "CGROUP_MEMBERSHIP", str(tmp_path / "membership"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert runner.usable_cpus() == expected
