"""From bytes to text."""

import codecs
import re

from lhdcore._core import messages

# Longest first: one mark begins with another.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that Windows-1252 lacks, more accents in a row than its languages have, or UTF-8 letters.
NOT_WESTERN = re.compile(rb"[\x00\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|\xc3[\x80-\xbf]")


class FileNote(UserWarning):
    """Something that a reader assumed or left out, which the user should know of."""


def note(message: str) -> None:
    messages.note(message, FileNote)


def _declared(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    # Tables are mostly ASCII, so unmarked UTF-16 shows as a zero in every other byte.
    start = content[:4000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return None


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends. A mark in the file outranks the encoding given."""
    encoding = _declared(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no text encoding named {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        if encoding or NOT_WESTERN.search(content):
            raise ValueError(
                f"line {line} is not valid {encoding or 'UTF-8'} text; save the file as UTF-8, "
                "or name its code page with --encoding"
            ) from None
        text = content.decode("cp1252")
        note(f"line {line} is not UTF-8, so the file was read as Windows-1252; check its names")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("it is not a text file; save it as CSV or .xlsx")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
