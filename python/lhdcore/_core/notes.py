"""Tells the caller of something that was assumed or left out."""

import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from types import FrameType

MOST_LISTED = 12


def note(message: str, kind: type[UserWarning] = UserWarning) -> None:
    """A warning that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("lhdcore."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, kind, stacklevel=depth)


def listed(values: Iterable[object]) -> str:
    shown = [repr(value) for value in islice(values, MOST_LISTED + 1)]
    return ", ".join(shown[:MOST_LISTED] + ["..."] * (len(shown) > MOST_LISTED))
