"""Tells the caller of something that was assumed or left out."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from html import escape
from itertools import islice
from types import FrameType
from typing import Any

from numpy.typing import NDArray

MAX_LISTED = 12


def note(message: str, kind: type[UserWarning] = UserWarning) -> None:
    """A warning that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("lhdcore."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, kind, stacklevel=depth)


def listed(values: Iterable[object]) -> str:
    shown = [repr(value) for value in islice(values, MAX_LISTED + 1)]
    return ", ".join(shown[:MAX_LISTED] + ["..."] * (len(shown) > MAX_LISTED))


SHOWN = 12


def _cell(tag: str, value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return f"<{tag}>{escape(text)}</{tag}>"


def html_table(caption: str, columns: Mapping[str, NDArray[Any]]) -> str:
    """The first few runs and factors, under a caption."""
    names = list(columns)[:SHOWN]
    runs = len(columns[names[0]])
    more = ["..."] * (len(columns) > SHOWN)
    rows = [[_cell("th", name) for name in names + more]]
    for run in range(min(runs, SHOWN)):
        rows.append([_cell("td", value) for value in [*(columns[c][run] for c in names), *more]])
    rows += [[_cell("td", "...")] * len(rows[0])] * (runs > SHOWN)
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    # The class keeps a notebook from reading dollar signs as mathematics.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{_cell('p', caption)}<table>{body}</table></div>"
