"""From the records of a factor file or a saved sample to the problem that they state."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from lhdcore._core import checks
from lhdcore._core.placement import PLACEMENTS
from lhdcore._core.saved_form import SAMPLE_FORMAT
from lhdcore._files import factor_kinds
from lhdcore._files.factor_entries import UNSAVED
from lhdcore._files.tables.headers import Record
from lhdcore._files.tables.numerals import Numerals, refuse_formula
from lhdcore._files.tables.table import keyword
from lhdcore._space.constraints.conditions import conditions
from lhdcore._space.correlation import checked_correlation
from lhdcore._space.factors import Factor, build_factor
from lhdcore._space.origin import Origin
from lhdcore._space.switches import Switches

# Names a record's place, given its line and the key at fault if that is known.
Place = Callable[[int, str | None], str]

FORMAT, VERSION = SAMPLE_FORMAT, 1
# Each type of row that is no factor, and the cells that it has besides its values.
OTHER_ROWS = {"where": (), "correlation": ("with",), "setting": ()}
SETTINGS = ("format", "version", "criterion", "metric", "placement", "seed", "blocks", "outside")


def type_of(record: Mapping[str, str]) -> str:
    return keyword(record.get("type", ""))


@contextlib.contextmanager
def _at(
    place: Place, line: int, record: Mapping[str, str], key: str | None = None
) -> Iterator[None]:
    """A message that begins with a key is about that cell."""
    try:
        yield
    except ValueError as error:
        first = str(error).partition(" ")[0].rstrip(":")
        key = first if first in (*record, "low", "high") else key
        factor = f", factor {record.get('name', '')!r}" * (type_of(record) not in OTHER_ROWS)
        raise ValueError(f"{place(line, key)}{factor}: {error}") from None


def _setting(name: str, text: str) -> Any:
    if name == "format":
        return checks.one_of(name, text, [FORMAT])
    if name in ("version", "seed"):
        if not (text.isascii() and text.isdecimal()):
            raise ValueError(f"{name} must be a whole number, got {text!r}")
        if name == "version" and int(text) != VERSION:
            raise ValueError(f"it has format version {text}; upgrade lhdcore to read it")
        return int(text)
    if name == "metric":
        checks.power_of(text)
    allowed = {"placement": PLACEMENTS, "outside": ("keep", "refuse"), UNSAVED: ("where",)}
    if name == "blocks":
        checks.one_of(name, text.rstrip("_"), ("slice", "stage"))
    return checks.one_of(name, str(text), allowed[name]) if name in allowed else str(text)


class Statement:
    """`settings` are those of a saved sample. A factor that could not be saved is None."""

    def __init__(self, records: Sequence[Record], separator: str, place: Place) -> None:
        self._place, self._records = place, records
        cells = ((line, c) for line, record in records for c in factor_kinds.number_cells(record))
        self._numerals = Numerals(cells, separator)
        self.factors: dict[str, Factor | None] = {}
        self.settings: dict[str, Any] = {}
        self.where: list[str] = []
        self.pairs: dict[tuple[str, str], float] = {}
        # A newer version may explain any other fault, so the settings come first.
        self._each("setting", self._add_setting)
        self._each(None, self._add_factor)
        if not self.factors:
            raise ValueError("it has no factors")
        self.known = {name: factor for name, factor in self.factors.items() if factor}
        self._is_whole = len(self.known) == len(self.factors)
        self._each(None, self._check_condition, "when")
        Switches(self.known if self._is_whole else {})
        self._each("where", self._add_constraint)
        self._each("correlation", self._add_pair)
        if self.pairs and self._is_whole:
            checked_correlation(self.pairs, self.known)

    def _each(
        self, kind: str | None, read: Callable[[dict[str, str]], None], key: str | None = None
    ) -> None:
        for line, record in self._records:
            if (type_of(record) if type_of(record) in OTHER_ROWS else None) == kind:
                with _at(self._place, line, record, "values" if kind else key):
                    for own, cell in record.items():
                        refuse_formula(cell)
                        if kind and own not in ("name", "type", "values", *OTHER_ROWS[kind]):
                            raise ValueError(f"{own} has no use in a row of the type {kind!r}")
                    read(record)

    def _add_setting(self, record: dict[str, str]) -> None:
        name = checks.one_of("name", record.get("name", ""), (*SETTINGS, UNSAVED))
        if name in self.settings:
            raise ValueError(f"name {name!r} is repeated")
        self.settings[name] = _setting(name, record.get("values", "").strip())

    def _add_factor(self, record: dict[str, str]) -> None:
        name = str(record.get("name", ""))
        if not name.strip() or name in self.factors:
            raise ValueError("the name is repeated" if name.strip() else "it has no name")
        is_lost = type_of(record) == UNSAVED
        given = None if is_lost else factor_kinds.described(record, self._numerals)
        self.factors[name] = None if is_lost else build_factor(given)

    def _check_condition(self, record: dict[str, str]) -> None:
        if self._is_whole and (when := self.known[record["name"]].when):
            list(conditions(when.condition, self.known, is_switch=True))

    def _add_constraint(self, record: dict[str, str]) -> None:
        self.where.append(str(record.get("values", "")))
        if self._is_whole:
            list(conditions(self.where[-1], self.known))

    def _add_pair(self, record: dict[str, str]) -> None:
        first, second = (
            checks.one_of(key, str(record.get(key, "")), self.factors) for key in ("name", "with")
        )
        number = self._numerals.read(record.get("values", ""))
        if self.pairs.setdefault((first, second), number) != number or abs(number) > 1:
            raise ValueError(f"a pair needs one correlation, from -1 to 1, got {number}")

    @property
    def setup(self) -> Origin:
        settings = self.settings
        return Origin(
            factors={name: factor and factor.given for name, factor in self.factors.items()},
            where=self.where[0] if len(self.where) == 1 else self.where or None,
            correlation=self.pairs or None,
            criterion=settings.get("criterion"),
            seed=settings.get("seed"),
            _metric=settings.get("metric"),
            _placement=settings.get("placement"),
            _block_name=settings.get("blocks", "slice").rstrip("_"),
            _unsaved=("where",) * (UNSAVED in settings),
        )
