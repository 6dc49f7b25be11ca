"""The problem of a saved sample, as members of JSON and as a sheet. See docs/files.md."""

from collections.abc import Mapping, Sequence
from typing import Any

from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import listed, note
from lhdcore._files import factor_entries
from lhdcore._files.factor_entries import UNSAVED, as_cell, entry_of, record_of
from lhdcore._files.problems import FORMAT, SETTINGS, VERSION, Statement
from lhdcore._files.tables import headers
from lhdcore._files.tables.numerals import LiteralText
from lhdcore._files.tables.table import Table, keyword
from lhdcore._files.workbook import PROBLEM_SHEET, column_letters
from lhdcore._space.origin import Origin, as_list

SHEET_COLUMNS = (*factor_entries.KEYS, "with")
LISTS = ("factors", "where", "correlation")
OF_RUNS = ("columns", "design", "slice", "stage")


def members_for(setup: Origin, names: Sequence[str], **settings: Any) -> dict[str, Any]:
    """`names` are those of the columns, for runs that do not know their factors."""
    entries = [entry_of(*own) for own in (setup.factors or dict.fromkeys(names)).items()]
    texts = [part for part in as_list(setup.where) if isinstance(part, str)]
    lost = [f"the factor {entry['name']!r}" for entry in entries if entry.get("type") == UNSAVED]
    lacks_where = len(texts) < len(as_list(setup.where)) or "where" in setup._unsaved
    if lost := lost + ["a function in where"] * lacks_where:
        note(
            f"the runs are saved, but not {', or '.join(lost)}, which no file can hold; augment "
            "will need that again"
        )
    if "correlation" in setup._unsaved:
        note("the runs' correlations are not known, and so are not saved")
    return {
        "format": FORMAT,
        "version": VERSION,
        "factors": entries,
        "where": texts,
        "correlation": [[*pair, value] for pair, value in (setup.correlation or {}).items()],
        "criterion": setup.criterion,
        "metric": setup._metric,
        "placement": setup._placement,
        "seed": setup.seed,
        **settings,
        UNSAVED: "where" if lacks_where else None,
    }


def _item_record(member: str, item: Any) -> dict[str, str]:
    if member == "where" and isinstance(item, str):
        return {"type": "where", "values": LiteralText(item)}
    if member == "correlation" and isinstance(item, list) and len(item) == 3:
        cells = dict(zip(("name", "with", "values"), map(as_cell, item), strict=True))
        return {"type": "correlation", **cells}
    if member != "factors" or not isinstance(item, dict):
        raise ValueError(f"it cannot be {str(item)[:60]}")
    if unknown := item.keys() - factor_entries.KEYS:
        raise ValueError(f"it has the unknown members {listed(sorted(unknown))}")
    return record_of(item)


def _records(members: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """By the member that each comes from."""
    records = {}
    for member in LISTS:
        if not isinstance(members[member], list):
            raise ValueError(f"member {member!r} must be a list, got {str(members[member])[:60]}")
        for index, item in enumerate(members[member]):
            with prefix_errors(place := f"member {member}[{index}]"):
                records[place] = _item_record(member, item)
    for name in (*SETTINGS, UNSAVED):
        if members[name] is not None:
            # As text, since a spreadsheet would round a long seed.
            setting = {"name": name, "type": "setting", "values": LiteralText(members[name])}
            records[f"member {name!r}"] = setting
    return records


def from_members(members: Any) -> Statement:
    if not isinstance(members, dict) or members.get("format") != FORMAT:
        raise ValueError(f'it lacks "format": "{FORMAT}"')
    if type(version := members.get("version")) is not int or version != VERSION:
        raise ValueError(f"member 'version' is {version!r}; upgrade lhdcore if that is right")
    expected = {*LISTS, *SETTINGS, UNSAVED}
    if lacking := expected - members.keys():
        raise ValueError(f"it lacks the members {listed(sorted(lacking))}")
    if unknown := members.keys() - expected - set(OF_RUNS):
        raise ValueError(f"it has the unknown members {listed(sorted(unknown))}")
    records = _records(members)
    places = list(records)
    return Statement(list(enumerate(records.values())), "", lambda line, _: places[line])


def sheet_rows(members: Mapping[str, Any]) -> list[list[str]]:
    records = _records(members).values()
    return [list(SHEET_COLUMNS), *([own.get(key, "") for key in SHEET_COLUMNS] for own in records)]


def problem_sheet(tables: Sequence[Table]) -> Table | None:
    """It may have been hidden or renamed."""

    def is_marked(table: Table) -> bool:
        return any(FORMAT in row.cells and "setting" in row.cells for row in table.rows[-200:])

    sheets = sorted((t for t in tables if t.sheet), key=lambda t: t.sheet != PROBLEM_SHEET)
    found = (t for t in sheets if (t.sheet == PROBLEM_SHEET and t.is_ours) or is_marked(t))
    return next(found, None)


def from_sheet(table: Table) -> Statement:
    spellings = dict.fromkeys(SHEET_COLUMNS, ())
    with prefix_errors(f"sheet {table.sheet!r}"):
        header = next((r for r in table.rows if {"name", "type"} <= {*map(keyword, r.cells)}), None)
        if header is None:
            raise ValueError("it lacks its header in row 1, with the cells 'name' and 'type'")
        places = headers.find_columns(header, spellings)

        def place(line: int, key: str | None) -> str:
            if key in places:
                return f"cell {column_letters(table.margin + places[key])}{line}"
            return f"row {line}"

        # A column that lost its name would take a part of the problem with it.
        if lacking := [key for key in SHEET_COLUMNS if key not in places]:
            raise ValueError(f"its header in row {header.line} lacks {listed(lacking)}")
        rows = [row for row in table.rows if row.line > header.line]
        records = [
            (row.line, {k: row.cell(j) for k, j in places.items() if row.cell(j)}) for row in rows
        ]
        statement = Statement([own for own in records if own[1]], table.separator, place)
        if lacking := [name for name in ("format", "version") if name not in statement.settings]:
            raise ValueError(f"it lacks the rows of the settings {listed(lacking)}")
        return statement
