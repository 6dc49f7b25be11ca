"""Tables for notebooks."""

from collections.abc import Mapping
from html import escape
from typing import Any

from numpy.typing import NDArray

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
