"""Cuts a constraint's text into tokens, as people type it or paste it from a document."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

SPELLINGS = {
    "\u2264": "<=", "\u2a7d": "<=", "=<": "<=", "\u2265": ">=", "\u2a7e": ">=", "\u2260": "!=",
    "<>": "!=", "=": "==", "\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*",
    "\u22c5": "*", "\u00f7": "/", "^": "**", "&&": "and", "&": "and", "||": "or", "|": "or",
    "~": "not", "!": "not", "\r": "\n",
}  # fmt: skip
KEYWORDS = ("and", "or", "not", "in")
LITERALS = {"true": True, "false": False, "none": None}

_CURLY_SINGLE, _CURLY_DOUBLE = "\u2018\u2019\u201a", "\u201c\u201d\u201e"
_QUOTED = "|".join(
    f"[{marks}][^{marks}]*[{marks}]" for marks in ("`", "'", '"', _CURLY_SINGLE, _CURLY_DOUBLE)
)
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?"
_SIGN = r"\*\*|//|[<>=!]=|=[<>]|<>|&&|\|\||."
_SUPERSCRIPTS = re.compile("\u207b?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")


class Token(NamedTuple):
    """`kind` is "factor", "backticked", "literal", "word", or else the sign or keyword itself."""

    kind: str
    value: Any
    typed: str


def _plain(text: str) -> str:
    """Superscripts become powers. Wide letters and unusual spaces become the usual ones."""
    text = _SUPERSCRIPTS.sub(r"**(\g<0>)", text)
    visible = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return unicodedata.normalize("NFKC", "".join(visible))


def _token(found: re.Match[str]) -> Token:
    typed = found[0]
    if found["quoted"] and typed[0] == "`":
        return Token("backticked", typed[1:-1], typed)
    if found["quoted"]:
        return Token("literal", typed[1:-1].replace("\\\\", "\\"), typed)
    if found["known"]:
        return Token("factor", typed, typed)
    if found["number"]:
        is_whole = typed.replace("_", "").isdigit()
        return Token("literal", int(typed) if is_whole else float(typed), typed)
    word = typed.lower()
    if word in LITERALS:
        return Token("literal", LITERALS[word], typed)
    if found["word"]:
        return Token(word if word in KEYWORDS else "word", word, typed)
    return Token(SPELLINGS.get(typed, typed), None, typed)


def tokens_of(text: str, names: Sequence[str]) -> Iterator[Token]:
    """Names and quotations may hold any character, so they are found first, and left as typed."""
    bare = sorted((name for name in names if re.search(r"[^\W\d]", name)), key=len, reverse=True)
    known = rf"(?<![\w.])(?:{'|'.join(map(re.escape, bare)) or '(?!)'})(?!\w)"
    pieces = re.split(f"({_QUOTED}|{known})", text)
    pieces[::2] = map(_plain, pieces[::2])
    kinds = f"(?P<quoted>{_QUOTED})|(?P<known>{known})|(?P<number>{_NUMBER})"
    for found in re.finditer(rf"{kinds}|(?P<word>[^\W\d]\w*)|{_SIGN}", "".join(pieces), re.DOTALL):
        if found[0] in "\r\n" or not found[0].isspace():
            yield _token(found)
