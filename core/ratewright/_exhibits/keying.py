"""Which columns of a user's table are the keys of a column of figures.

The segments, the period, the age and any column of words are keys from the start. Any other column
becomes one as soon as it is asked for by name: by a method's declaration, by the rows that the
figures are looked up for, or by a formula.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError
from ratewright._base.notes import collecting
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.keys import plain_name, warn_of_lookalikes
from ratewright._tables.periods import TIME_KEYS, Calendar, read_periods
from ratewright._tables.split_periods import with_whole_periods
from ratewright._tables.table import Table
from ratewright._tables.unread import unwatched

if TYPE_CHECKING:
    from ratewright._exhibits.figures import Figures

VALUE, AT, TARGET = "_value", "_at", "_target"
# The key of a mapping, which names no column, and that of a list or of a table's row.
ANY_KEY, POSITION = "key", "row"
AXES = (*TIME_KEYS, "age")
# The keys that a method has declared for the input that is being read.
declared_keys: Ambient[tuple[str, ...]] = Ambient("declared keys", tuple)


@attrs.frozen(eq=False)
class Provenance:
    """The table that figures were read from. `loose` keys stand in until better ones are named,
    and the columns in `spent` have been keys already. Those in `waiting` are words that do not tell
    the rows apart until another key is named.
    """

    table: Table
    column: str
    loose: tuple[str, ...] = ()
    spent: frozenset[str] = frozenset()
    waiting: tuple[str, ...] = ()

    @property
    def lone_label(self) -> list[str]:
        """The first column of a table of one row, if it is words.

        Such a table serves as one figure, but not for rows that have labels like its own.
        """
        header = self.table.columns[0]
        if header in self.spent or header == self.column:
            return []
        cells = _cells_of(self.table, header)
        return [header] if len(cells) == cells.count() == 1 and _are_words(cells) else []

    @property
    def is_list(self) -> bool:
        """A table of one column, beside any segments, is a list."""
        return len(self.table.columns) - len(self.table.by) <= 1


@attrs.frozen(eq=False)
class KeyedColumn:
    frame: pl.DataFrame
    by: tuple[str, ...]
    calendar: Calendar | None
    notes: tuple[str, ...]
    provenance: Provenance


def position(by: Sequence[str]) -> pl.Expr:
    """Each row's number within its segment."""
    count = pl.int_range(1, pl.len() + 1)
    return (count.over(by) if by else count).alias(POSITION)


def keyed_column(table: Table, name: str, keys: Sequence[str] | None) -> KeyedColumn:
    if not table.columns:
        raise InputError("the table is empty", where=table.name)
    column = table.column(name) if table.has(name) else table.columns[-1]
    if keys is None:
        table = with_whole_periods(table, [column, *map(table.column, table.by)])
        named, loose = _key_columns(table, column, every=not table.has(name))
    else:
        named, loose = {key: table.column(key) for key in keys}, []
    named = {key: header for key, header in named.items() if header != column}
    has_ages = "age" in named and _holds_ages(table, named["age"])
    with collecting() as notes:
        kinds = {key: "age" if key == "age" and has_ages else "key" for key in named}
        rows = table.with_by(()).typed(**kinds, **{column: "number?"})
        rows, calendar = _with_period_labels(rows, table)
        if (
            keys is None
            and (calendar or has_ages)
            and rows.select(list(named)).is_duplicated().any()
        ):
            codes = _code_columns(table, {column, *named.values()})
            labels = table.with_by(()).typed(**dict.fromkeys(codes, "key"))
            rows = rows.with_columns(labels[header] for header in codes)
            named = {header: header for header in codes} | named
        for key in named:
            warn_of_lookalikes(rows[key], table.name)
    rows = rows.rename({column: VALUE})
    by, waiting = [key for key in named if key in table.by], []
    if calendar is not None or has_ages:
        by = [key for key in named if key not in AXES]
    if calendar is not None or has_ages or keys is not None:
        _refuse_repeats(table, rows, named)
    elif rows.height > 1 and (not named or rows.select(list(named)).is_duplicated().any()):
        waiting = [key for key in named if key not in (*by, *loose)]
        rows, named = rows.with_columns(position(by)), dict.fromkeys([*by, POSITION], "")
        loose = [POSITION]
    frame = rows.select(*named, VALUE).with_row_index(AT)
    provenance = Provenance(table, column, tuple(loose), frozenset(named.values()), tuple(waiting))
    return KeyedColumn(frame, tuple(by), calendar, tuple(notes), provenance)


def _refuse_repeats(table: Table, rows: pl.DataFrame, named: Mapping[str, str]) -> None:
    fix = "Keep one row, or name the segments in by."
    for header in table.columns:
        parts = re.search(r"(^|_)(quarter|qtr|q|month|mth|half)(_|$)", plain_name(header))
        if parts and header not in named.values() and set(named) & set(TIME_KEYS):
            fix = (
                f"The column '{header}' is not read. If it is part of the period, write the "
                "period in one column, like 2023Q1, 2023H1 or 2023-04."
            )
    table.refuse_repeats(rows, list(named), fix)


def with_named_keys(figures: Figures, names: Collection[str]) -> Figures:
    """The figures, keyed also by any column of their table that has one of these names."""
    provenance = figures.provenance
    if provenance is None:
        return figures
    table = provenance.table
    if not provenance.loose and all(name in figures.keys or name in TIME_KEYS for name in names):
        return figures
    spare = {plain_name(each): each for each in table.columns if each not in provenance.spent}
    if POSITION not in provenance.loose:
        spare.pop(plain_name(provenance.column), None)
    found = {
        name: spare[plain_name(name)]
        for name in names
        if plain_name(name) in spare and name not in figures.keys and name not in TIME_KEYS
    }
    loose = [key for key in provenance.loose if key in figures.keys and key not in names]
    if not found:
        return _without_loose(figures, [key for key in loose if key == "age"])
    waiting = [each for each in provenance.waiting if each in spare.values()]
    found = {header: header for header in waiting if header not in found.values()} | found
    with unwatched():
        labels = table.with_by(()).typed(**dict.fromkeys(found.values(), "key"))
    added = {name: labels[header].gather(figures.frame[AT]) for name, header in found.items()}
    axes = [key for key in figures.keys if key in AXES]
    others = [key for key in (*figures.keys, *added) if key not in axes]
    order = [*others, *axes] if "age" not in added else [*figures.keys, *added]
    frame = figures.frame.with_columns(**added).select(AT, *order, VALUE)
    provenance = attrs.evolve(provenance, spent=provenance.spent | set(found.values()))
    # Beside a period or an age, any other key is a segment.
    by = (*figures.by, *(n for n in added if n != "age")) if figures.time_key else figures.by
    return _without_loose(attrs.evolve(figures, frame=frame, by=by, provenance=provenance), loose)


def keyed_alike(terms: Sequence[Figures]) -> list[Figures]:
    """Each of the figures, keyed also by any column of its table that is a key of another."""
    names = [key for term in terms for key in term.keys if key not in (*AXES, ANY_KEY, POSITION)]
    return [with_named_keys(term, [*names, *term.keys]) if names else term for term in terms]


def _without_loose(figures: Figures, loose: Sequence[str]) -> Figures:
    kept = [key for key in figures.keys if key not in loose]
    if not loose or not kept or figures.frame.select(kept).is_duplicated().any():
        return figures
    return figures.with_keys(*loose)


def _key_columns(table: Table, column: str, every: bool) -> tuple[dict[str, str], list[str]]:
    """Each key's name and header, and those of them that are loose.

    With `every`, the figures are the last column of a table that is all about them.
    """
    named, loose = {key: table.column(key) for key in table.by}, []
    time_key = "period" if "period" in table.columns or not table.has("origin") else "origin"
    axes = {time_key: table.column(time_key)} if table.has(time_key) else {}
    if table.has("age") and _holds_ages(table, table.column("age")):
        axes["age"] = table.column("age")
        loose.append("age")
    taken = {*named.values(), *axes.values(), column}
    for header in table.columns:
        if header in taken:
            continue
        cells = _cells_of(table, header)
        leads = header == table.columns[0] and not axes
        if every:
            named[header] = header
        elif not cells.has_nulls() and (len(cells) > 1 if leads else _are_words(cells)):
            named[header] = header
            if not _are_words(cells):
                # Codes or dates in the first column, such as zones 1 and 2, name the rows.
                loose.append(header)
    return named | axes, loose


def _code_columns(table: Table, taken: Collection[str]) -> list[str]:
    """The numbers that may tell apart rows of one period: declared keys, and codes such as
    territories that stand before the period and are shared by several rows.
    """
    declared = set(map(plain_name, declared_keys.get()))
    first = min(table.columns.index(each) for each in taken)
    return [
        header
        for place, header in enumerate(table.columns)
        if header not in taken
        and (plain_name(header) in declared or (place < first and _are_codes(table, header)))
    ]


def _are_codes(table: Table, header: str) -> bool:
    labels = _cells.text(_cells_of(table, header))
    return labels.str.contains(r"^\d+$").fill_null(False).all() and labels.is_duplicated().any()


def _cells_of(table: Table, header: str) -> pl.Series:
    if isinstance(table.frame, pl.DataFrame):
        return table.frame[header]
    return table.frame.select(header).collect().to_series()


def _are_words(cells: pl.Series) -> bool:
    if cells.dtype != pl.String:
        return not cells.dtype.is_numeric() and not cells.dtype.is_temporal()
    return not cells.str.contains(r"^[\s$(+-]*\.?\d").any()


def _holds_ages(table: Table, header: str) -> bool:
    """Not where `age` is a rating variable, nor where `development` holds factors."""
    cells = _cells_of(table, header)
    try:
        _cells.ages(cells, table.spelling)
    except BadCellError:
        # One bad cell among ages is a slip, which reading them will name.
        return plain_name(header) == "age" and not _are_words(cells) and table.has("origin")
    return True


def _with_period_labels(rows: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, Calendar | None]:
    for key in TIME_KEYS:
        if key in rows.columns and rows.height:
            try:
                calendar, first = read_periods(rows[key], table.calendar, table.spelling)
            except BadCellError as bad:
                if rows[key].cast(str).str.contains(r"^\d{4}$").any():
                    where = table.place(rows[ROW][bad.index])
                    raise InputError(bad.cause, where=where, fix=bad.fix) from None
                return rows, None
            return rows.with_columns(calendar.labels(first).alias(key)), calendar
    return rows, None
