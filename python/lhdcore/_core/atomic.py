"""Files that are written whole or not at all."""

import contextlib
import errno
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

from lhdcore._core.types import FilePath

PARTIAL_ENDING = ".lhdcore-partial"
MOST_LINKS = 40
# Windows cannot replace a file that is open, as it is for a moment in a virus scanner.
BUSY_WAITS = (0.01, 0.05, 0.2, 0.7) if sys.platform == "win32" else ()


def _names_a_descriptor(path: str) -> bool:
    """Whether the path leads through /dev/stdout or its like, to a file that is open elsewhere."""
    for _ in range(MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        if re.fullmatch(r"/dev/fd|/proc/.*/fd", folder):
            return True
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return False


def check_writable(path: FilePath) -> None:
    """Raise what writing to a regular file there would, before any work is done."""
    name, target = os.fspath(path), os.path.realpath(path)
    folder = os.path.dirname(target)
    for failed, code in (
        (os.path.isdir(name) or os.path.basename(name) in ("", ".", ".."), errno.EISDIR),
        (not os.path.isdir(folder), errno.ENOENT),
        (not os.access(folder, os.W_OK), errno.EACCES),
        (os.path.exists(target) and not os.access(target, os.W_OK), errno.EACCES),
    ):
        if failed:
            raise OSError(code, os.strerror(code), name)
    if _names_a_descriptor(name):
        raise ValueError(f"saving to {name!r} would replace {target!r}, to which it is redirected")


def _sync_folder(folder: str) -> None:
    """So that the rename outlives a power cut. Some file systems cannot."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _take_over_access(partial: str, old: os.stat_result) -> None:
    if sys.platform == "win32":
        # There a new file takes its rights from its folder.
        return
    mode = stat.S_IMODE(old.st_mode)
    with contextlib.suppress(OSError):
        os.chown(partial, -1, old.st_gid)
        os.chown(partial, old.st_uid, -1)
    if os.stat(partial).st_gid != old.st_gid:
        # The old group's rights must not pass to another group.
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    os.chmod(partial, mode)


def _rename(partial: str, target: str) -> None:
    for seconds in BUSY_WAITS:
        with contextlib.suppress(PermissionError):
            return os.replace(partial, target)
        time.sleep(seconds)
    try:
        return os.replace(partial, target)
    except PermissionError as error:
        hint = "; close it in any other program" if BUSY_WAITS else ""
        raise PermissionError(error.errno, f"{error.strerror}{hint}") from None


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well."""
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device cannot be replaced, and a folder fails here with a clear error.
        with open(path, "wb") as stream:
            yield stream
        return
    check_writable(path)
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}{PARTIAL_ENDING}")
    old = os.stat(target) if os.path.exists(target) else None
    mode = old.st_mode & 0o600 if old else 0o666
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            _take_over_access(partial, old)
        _rename(partial, target)
        _sync_folder(os.path.dirname(target))
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())
