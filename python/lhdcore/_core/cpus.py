"""How many CPUs this process may use."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

GROUPS, MEMBERSHIP = "/sys/fs/cgroup", "/proc/self/cgroup"
# The files that hold a quota and its period, in version 2 of control groups and in version 1.
QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def _folders(groups: Path, membership: Path) -> Iterator[Path]:
    """The process's control groups and all above them. A container sees its own as the root."""
    for line in membership.read_text().splitlines():
        _, controllers, place = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            inside = Path(place.lstrip("/"))
            yield from (groups / controllers / part for part in (inside, *inside.parents))


def _quota_in(folder: Path) -> float:
    for names in QUOTA_FILES:
        if (folder / names[0]).exists():
            quota, period = " ".join((folder / name).read_text() for name in names).split()
            return math.inf if quota in ("max", "-1") else int(quota) / int(period)
    return math.inf


@cache
def quota(groups: str, membership: str) -> float:
    """A container's limit on CPU time, in CPUs."""
    try:
        return min(map(_quota_in, _folders(Path(groups), Path(membership))), default=math.inf)
    except (OSError, ValueError):
        return math.inf


def usable_cpus() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(count or 1, quota(GROUPS, MEMBERSHIP)))
