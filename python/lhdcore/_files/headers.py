"""Tables whose header says what each column means."""

from collections.abc import Collection, Mapping

from lhdcore._files.table import Row, keyword

Spellings = Mapping[str, Collection[str]]

REMARKS = ("description", "note", "notes", "comment", "comments", "remark", "remarks")


def refuse_a_total(rows: list[Row]) -> None:
    if rows and keyword(rows[-1].cell(0)) in ("total", "sum", "mean", "average"):
        raise ValueError(f"line {rows[-1].line} looks like a row of totals; remove it")


def meaning(cell: str, spellings: Spellings) -> str | None:
    word = keyword(cell)
    return next((key for key, words in spellings.items() if word == key or word in words), None)


def meanings(header: Row, spellings: Spellings) -> dict[str, int]:
    """The place of each column that is understood."""
    places: dict[str, int] = {}
    for place, cell in enumerate(header.cells):
        if key := meaning(cell, spellings):
            if key in places:
                earlier = header.cells[places[key]]
                raise ValueError(f"line {header.line}: {earlier!r} and {cell!r} both mean {key!r}")
            places[key] = place
    return places


def records(
    header: Row, rows: list[Row], places: Mapping[str, int]
) -> list[tuple[int, dict[str, str]]]:
    """Each row's line and its cells by meaning, with the empty ones left out."""
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but the header {len(header.cells)}"
            )
    return [
        (row.line, {key: row.cell(place) for key, place in places.items() if row.cell(place)})
        for row in rows
    ]
