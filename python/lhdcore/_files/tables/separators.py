"""Which character parts the cells of a text file."""

import re
from itertools import groupby

from lhdcore._files.tables.numerals import is_number

SPACES = " "
LINES_LOOKED_AT = 200


def _longest_run(lines: list[str], separator: str) -> int:
    """Titles and notes may hold any character, but a table holds its separator on every line."""
    runs = groupby(separator in line for line in lines)
    return max((len(list(run)) for present, run in runs if present), default=0)


def _commas_are_decimal(line: str) -> bool:
    """As in "0,5;2" or "0,5 1,5"."""
    words = line.split()
    inside_numbers = all(
        is_number(word.strip(",")) and word == word.strip(",") for word in words if "," in word
    )
    return bool(re.search(r"\d[;\t]-?\d", line)) or (len(words) > 1 and inside_numbers)


def _tabs_only_align(lines: list[str]) -> bool:
    """Such tabs come in varying numbers, or beside spaces, between a fixed number of words."""
    ragged = len({line.count("\t") for line in lines}) > 1
    padded = any("\t\t" in line or " " in line for line in lines)
    return ragged and padded and len({len(line.split()) for line in lines}) == 1


def find_separator(lines: list[str]) -> str:
    """From the first lines that are neither blank nor comments."""
    # A quoted cell may span lines.
    text = re.sub(r'(?<![^,;|\s])"[^"]*(?:""[^"]*)*"(?![^,;|\s])|"[^"\n]*"', "q", "\n".join(lines))
    lines = [line.strip(" ") for line in text.split("\n")]
    # A tab beside a comma or a semicolon is only padding.
    lines = [re.sub(r"\t*([,;])\t*", r"\1", line) if "\t" in line else line for line in lines]
    below_titles = lines[len(lines) // 2 :]
    candidates = "\t;|" if all(map(_commas_are_decimal, below_titles)) else "\t;,|"
    separator = max(candidates, key=lambda candidate: _longest_run(lines, candidate))
    rare = 2 * sum(separator in line for line in below_titles) < len(below_titles)
    return SPACES if rare or (separator == "\t" and _tabs_only_align(below_titles)) else separator
