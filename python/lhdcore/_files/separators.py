"""Which character parts the cells of a text file."""

import re
from itertools import groupby

from lhdcore._files.numerals import is_number

SPACES = " "
LINES_LOOKED_AT = 200


def _longest_run(lines: list[str], separator: str) -> int:
    """Titles and notes may hold any character, but a table holds its separator on every line."""
    runs = groupby(separator in line for line in lines)
    return max((len(list(run)) for present, run in runs if present), default=0)


def _only_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(
        is_number(word) and word[-1] != "," and word[0] != "," for word in words if "," in word
    )


def find_separator(lines: list[str]) -> str:
    """From lines that are neither blank nor comments."""
    lines = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines[:LINES_LOOKED_AT]]
    # A tab beside a comma or a semicolon is only padding.
    lines = [re.sub(r"\t*([,;])\t*", r"\1", line) for line in lines]
    last = lines[len(lines) // 2 :]
    candidates = ["\t", ";", ",", "|"]
    if all(map(_only_decimal_commas, last)) or all(
        re.search(r"\d[;\t]-?\d", line) for line in last
    ):
        candidates.remove(",")
    separator = max(candidates, key=lambda candidate: _longest_run(lines, candidate))
    if 2 * sum(separator in line for line in last) < len(last):
        return SPACES
    if separator == "\t" and len({line.count("\t") for line in last}) > 1:
        # Tabs that only line the columns up come in varying numbers.
        return (
            SPACES
            if len({len(line.split()) for line in last}) == 1
            and any("\t\t" in line or " " in line for line in last)
            else separator
        )
    return separator
