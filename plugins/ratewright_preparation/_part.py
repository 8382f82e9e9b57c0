"""Some rows of a table on their way through the operations."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from typing import Literal

import attrs
import polars as pl

from ratewright import InputError, Table, UnknownNameError

Kind = Literal["number", "text", "known", "date"]

_SHORT_YEAR = (
    r"^(\d\d?[ /.-]*[A-Za-z]{3,}|[A-Za-z]+\W*\d\d?\W|\d\d?[/.-]\d\d?[/.-])\W*\d\d($|[ T:])"
)
_OF_THE_PAST = r"(?i)birth|born|dob|built|licen[cs]ed|hired?|since|founded"
# Few policies run for longer.
_YEARS_AHEAD = 10

_MEASURES = (
    "alae|amount|case|claims|count|exposures?|incurred|loss|losses|paid|premium|prem|reported"
    "|reserves?"
)
_QUALIFIERS = "amt|ceded|claim|closed|direct|earned|gross|net|open|outstanding|total|written"


def looks_like_an_amount(header: str) -> bool:
    """`Earned Premium` does; `loss_date` and `cause_of_loss` do not."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    known = all(re.fullmatch(f"{_MEASURES}|{_QUALIFIERS}", word) for word in words)
    return known and any(re.fullmatch(_MEASURES, word) for word in words)


def _same(table: Table) -> pl.DataFrame:
    return table.frame.lazy().collect()


def plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def header_among(name: str, headers: Iterable[str]) -> str | None:
    """Case and spacing do not matter. No synonym is tried, since the user has named the column."""
    alike = [each for each in headers if each != Table.ROW and plain(each) == plain(name)]
    if name in alike:
        return name
    if len(alike) > 1:
        cause = f"both '{alike[0]}' and '{alike[1]}' could be the column '{name}'"
        raise InputError(cause, fix="Write the name exactly.")
    return alike[0] if alike else None


@attrs.define(eq=False)
class Part:
    """`rows` as they stand now, of a `table` as it came. `named` has each column asked for.

    `joined` has the look-up table of each column that came from one. `doubts` has a warning for
    each column of which the current operation may have misread a cell.
    """

    table: Table
    rows: pl.DataFrame
    named: set[str] = attrs.field(factory=set)
    joined: dict[str, Table] = attrs.field(factory=dict)
    doubts: dict[str, str] = attrs.field(factory=dict)

    @classmethod
    def of(cls, table: Table) -> Part:
        rows = table.frame
        return cls(table, rows if isinstance(rows, pl.DataFrame) else rows.collect())

    def find(self, name: str) -> str | None:
        return header_among(name, self.rows.columns)

    def header(self, name: str) -> str:
        header = self.find(name)
        if header is None:
            known = [each for each in self.rows.columns if each != Table.ROW]
            raise UnknownNameError("column", name, known, where=self.table.name)
        self.named.add(header)
        return header

    def cells(self, name: str) -> pl.Series:
        return self.rows[self.header(name)]

    def read(self, name: str, kind: Kind, only: pl.Series | None = None) -> pl.Series:
        """A column as any method would read it. Cells outside `only` are not looked at."""
        cells, table = self.cells(name), self.table
        if cells.dtype.is_nested() or (kind == "number" and cells.dtype.is_temporal()):
            cause = f"the column '{cells.name}' holds {cells.dtype} values, which cannot serve here"
            raise InputError(cause, where=table.name)
        # A method asks for `Paid Loss` by its own name for an amount, and so reads a dash as zero.
        asked = "losses" if kind == "number" and looks_like_an_amount(cells.name) else cells.name
        rows = pl.DataFrame([cells.alias(asked), self.rows[Table.ROW]])
        if only is not None:
            rows = rows.with_columns(pl.when(only).then(pl.nth(0)).alias(asked))
        alone = Table(rows, table.name, spelling=table.spelling, unit=table.unit)
        if cells.name in self.joined:
            alone = alone.remade(_same, (), joined={asked: (self.joined[cells.name], cells.name)})
        try:
            values = alone.typed(**{asked: f"{kind}?"})[asked].alias(cells.name)
        except InputError as error:
            error.where = error.where.replace(f"column '{asked}'", f"column '{cells.name}'")
            raise
        if kind == "date" and cells.dtype == pl.String:
            self._doubt_century(cells, values)
        return values

    def _doubt_century(self, cells: pl.Series, days: pl.Series) -> None:
        """A year of two digits is put in one fixed century, which a birth may well precede."""
        ahead = 0 if re.search(_OF_THE_PAST, cells.name) else _YEARS_AHEAD
        last = datetime.date(datetime.date.today().year + ahead, 12, 31)
        late = (days > last).arg_true()
        late = late.filter(cells.gather(late).str.strip_chars().str.contains(_SHORT_YEAR))
        if len(late) and cells.name not in self.doubts:
            at, name = late[0], f"`{cells.name}`"
            self.doubts[cells.name] = (
                f"{self.table.place(self.rows[Table.ROW][at])}, column '{cells.name}': "
                f"'{cells[at]}' is read as {days[at]}, in the future. Write years with four "
                f'digits, or first {{ derive = {{ "{cells.name}" = "where({name} > {last}, '
                f'add_months({name}, -1200), date({name}))" }} }}.'
            )

    def put(self, name: str, cells: pl.Series) -> None:
        """Add a column, or put it in the place of the one of that name."""
        if not plain(name) or name.startswith("_"):
            raise InputError(f"'{name}' cannot name a column", fix="Start it with a letter.")
        header = self.find(name) or name
        self.rows = self.rows.with_columns(cells.alias(header))
        self.joined.pop(header, None)
        # A formula that rewrites a column is how its century is put right.
        self.doubts.pop(header, None)

    def add(self, name: str, cells: pl.Series, fix: str) -> None:
        if header := self.find(name):
            raise InputError(f"there is a column '{header}' already", fix=fix)
        self.put(name, cells)

    def refuse(self, bad: pl.Series, cause: str, fix: str, *shown: pl.Series) -> None:
        """Raise for the first bad row. Each `{}` in `cause` is its cell of one of `shown`."""
        if bad.any():
            first = int(bad.arg_true()[0])
            where = self.table.place(self.rows[Table.ROW][first])
            told = cause.format(*(each[first] for each in shown)) if shown else cause
            raise InputError(told, where=where, fix=fix)
