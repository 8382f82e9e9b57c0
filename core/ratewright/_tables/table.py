"""A table as the user gave it, which knows where each row came from."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import QueryNote, ReadAs, collecting, note
from ratewright._databases.query import Query
from ratewright._tables import cells as _cells
from ratewright._tables import findings, inline, queries, remaking, spark, surroundings
from ratewright._tables.cells import BadCellError, Spelling
from ratewright._tables.convert import build, convert
from ratewright._tables.frames import ROW, collected, from_foreign, from_text
from ratewright._tables.from_pandas import without_pandas_types
from ratewright._tables.headers import header_for, missing_column
from ratewright._tables.keys import describe, plain_name, warn_of_lookalikes
from ratewright._tables.kinds import read_as
from ratewright._tables.reduction import summed
from ratewright._tables.unread import use_of

_SPELLING = ("decimal", "dates")


def names(items: Iterable[str]) -> tuple[str, ...]:
    return tuple(items)


def _spelling(value: Spelling | Mapping[str, Any]) -> Spelling:
    return value if isinstance(value, Spelling) else Spelling(**value)


@attrs.frozen(eq=False, repr=False)
class Table:
    """Rows from a file or a frame, not yet checked.

    A method asks for the columns that it needs with `typed`, and turns down rows with `refuse`;
    both name the file and the line. `by` holds the columns that split the rows into segments.
    A reader that knows each row's line in the file puts it in the column `Table.ROW`.
    For a Spark DataFrame, kept in `cluster`, the frame has the columns and no rows. `prepare`,
    if set, is applied to the rows as they are read, a part at a time.

    Attributes:
        frame: The cells as they came, perhaps as text, and perhaps not yet read.
        name: What messages call it, such as its file's name.
        by: The columns that split the rows into segments.
        notes: What a reviewer should know of how it was read.
        unit: What messages call a row, such as `line`.
        title: What stands above the header in its file.
    """

    ROW = ROW
    # A table that was read earlier still takes on the segments of the call.
    _converted_afresh = True

    frame: pl.DataFrame | pl.LazyFrame
    name: str = inline.UNNAMED
    by: tuple[str, ...] = attrs.field(default=(), converter=names)
    spelling: Spelling = attrs.field(factory=Spelling, converter=_spelling)
    notes: tuple[str, ...] = ()
    unit: str = attrs.field(default="line", kw_only=True)
    cluster: Any = attrs.field(default=None, kw_only=True)
    calendar: Any = attrs.field(default=None, kw_only=True)
    prepare: Callable[[Table], Table] | None = attrs.field(default=None, kw_only=True)
    # What a method has declared that its columns are often called.
    other_names: Mapping[str, Sequence[str]] = attrs.field(factory=dict, kw_only=True)
    # Shared by a table that a user gave and by all that are made of it.
    identity: object = attrs.field(default=None, kw_only=True)
    title: str = attrs.field(default="", kw_only=True)
    # The file's own headers of the columns that `columns` has named anew.
    own_headers: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    making: remaking.Making | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def read(
        cls,
        source: TableLike,
        *,
        by: str | Sequence[str] = (),
        columns: Mapping[str, str] | None = None,
        **options: Any,
    ) -> Table:
        """Take a path, a `Query`, CSV text, rows, or a polars, pandas, Arrow or Spark table.

        `columns` maps the names that a method expects to the table's own. `decimal` and `dates`
        settle how cells are spelt. Other options, such as `encoding`, go to the file's reader.
        """
        spelt = {key: options[key] for key in _SPELLING if key in options}
        table = _open(source, options)
        if spelt:
            table = attrs.evolve(
                table, spelling=build(Spelling, attrs.asdict(table.spelling) | spelt)
            )
        if columns:
            own = {ours: table.column(theirs) for ours, theirs in columns.items()}
            table = attrs.evolve(
                table._with_headers(own), identity=table.identity and object(), own_headers=own
            )
        named = convert(by, tuple[str, ...])
        for key in named:
            table.column(key)
        lent = [key for key in surroundings.segment_columns.get() if table.has(key)]
        segments = tuple(dict.fromkeys([*table.by, *(named or lent)]))
        return table if segments == table.by else attrs.evolve(table, by=segments)

    @classmethod
    def of(cls, value: Any) -> Table:
        """As `read`, and also takes its arguments as a mapping with `file`, `rows` or `query`."""
        if queries.names_a_source(value):
            source, options = queries.source_and_options(value)
            return cls.read(source, **options)
        return cls.read(value)

    def with_by(self, by: Iterable[str]) -> Table:
        """The same rows, split into segments by other columns, or by none."""
        return attrs.evolve(self, by=names(by))

    def with_frame(self, frame: pl.DataFrame | pl.LazyFrame) -> Table:
        """Other rows, which keep this table's name, segments and spelling."""
        return attrs.evolve(self, frame=frame)

    def with_prepare(self, prepare: Callable[[Table], Table]) -> Table:
        """The same table, with `prepare` applied to its rows as they are read."""
        return attrs.evolve(self, prepare=prepare)

    def parts(self, columns: Collection[str]) -> Iterator[Table]:
        """These columns and each row's place, read into memory a bounded part at a time."""
        return remaking.parts(self, columns)

    def remade(
        self,
        change: Callable[[Table], pl.DataFrame],
        reads: Collection[str],
        *,
        joined: Mapping[str, tuple[Table, str]] | None = None,
    ) -> Table:
        """The table of the rows that `change` makes of each part. It is lazy if this one is.

        A part has the columns in `reads`, `Table.ROW`, and any others that are wanted of the
        result; `change` passes them all on. It may be called again and its notes are not kept, so
        try it on the `parts` first. `joined` gives the table and header from which a column was
        taken, so that a bad cell is reported there.
        """
        return remaking.remade(self, change, reads, joined or {})

    def with_other_names(self, fields: Mapping[str, Any]) -> Table:
        """The same table, which finds these declared columns by their usual other names too.

        In place of a column's `Field` may stand a list of its other names.
        """
        others = {name: getattr(field, "also", field) for name, field in fields.items()}
        usual = {name: also for name, also in others.items() if also or isinstance(also, list)}
        return attrs.evolve(self, other_names={**self.other_names, **usual}) if usual else self

    def renamed(self, name: str) -> Table:
        """The same table under the name that messages will give it."""
        notes = tuple(
            type(each)(name + each.removeprefix(self.name))
            if each.startswith(f"{self.name}: ") and not isinstance(each, ReadAs | QueryNote)
            else each
            for each in self.notes
        )
        return attrs.evolve(self, name=name, notes=notes)

    def in_memory(self) -> Table:
        """The same table with its rows read, so that it can be used often or sent to a cluster."""
        return self.with_frame(collected(self.frame.lazy(), self.name))

    def numbered(self) -> Table:
        """The same table with a place for each row, which a later choice of rows keeps."""
        if self._has_lines:
            return self
        return attrs.evolve(self, frame=self.frame.with_row_index(ROW, offset=1), unit="row")

    def _with_headers(self, sources: Mapping[str, str]) -> Table:
        headers = {name: name for name in self.frame.collect_schema()}
        headers = {k: v for k, v in headers.items() if k not in sources.values()} | dict(sources)
        frame = self.frame.select(pl.col(theirs).alias(ours) for ours, theirs in headers.items())
        if self.cluster is None:
            return attrs.evolve(self, frame=frame)
        picked = [self.cluster[f"`{theirs}`"].alias(ours) for ours, theirs in headers.items()]
        return attrs.evolve(self, frame=frame, cluster=self.cluster.select(picked))

    @cached_property
    def columns(self) -> list[str]:
        """The headers."""
        return [name for name in self.frame.collect_schema().names() if name != ROW]

    def has(self, name: str) -> bool:
        """Whether it has a column that answers to this name."""
        if self._find(name) is None:
            use_of(self).sought.add(name)
            return False
        return True

    def column(self, name: str) -> str:
        """The table's own header for `name`, which may differ in case or be a usual synonym."""
        found = self._find(name)
        if found is None:
            raise missing_column(name, self.columns, self.name)
        use_of(self).read.add(found)
        return found

    def _find(self, name: str) -> str | None:
        with located(self.name):
            return header_for(name, self.columns, self.other_names.get(name, ()))

    def typed(self, **kinds: str) -> pl.DataFrame:
        """The `by` columns, the named columns read as their kinds, and each row's place.

        The kinds are `number`, `whole`, `age`, `change`, `date`, `text` and `key` (a code, kept
        as it is). After a kind, `?` allows blank cells and `??` a missing column too. `known`
        is text in which a mark such as `NULL` or `n/a` is blank, as it is among numbers.
        """
        if self.prepare is not None:
            return self.prepare(attrs.evolve(self, prepare=None)).typed(**kinds)
        return self._typed(collected(self._wanted(kinds), self.name), kinds)

    def summed(
        self, reduce: Callable[[Table], Sequence[pl.DataFrame]], whole: str | None = None
    ) -> list[pl.DataFrame]:
        """Reduce records, however many, to small tables.

        `reduce` is called on bounded parts of the table, on the executors if it is Spark's. In the
        tables that it gives, Float64 columns add up across parts and the others are keys. All
        rows that share a value of the column `whole` go to one part, in their order.
        """
        if (prepare := self.prepare) is not None:
            plain = attrs.evolve(self, prepare=None)
            return summed(plain, lambda part: reduce(prepare(part)), whole)
        return summed(self, reduce, whole)

    def _wanted(self, kinds: Mapping[str, str]) -> pl.LazyFrame:
        if self.cluster is not None:
            fix = "Sum it with a method on records first, or collect it with toArrow()."
            raise InputError("it cannot be used here", where=self.name, fix=fix)
        note(*self.notes)
        use_of(self).typed = True
        picked = []
        for name, kind in (dict.fromkeys(self.by, "key") | dict(kinds)).items():
            if kind.endswith("??") and not self.has(name):
                continue
            header = self.column(name)
            # An origin is a period, and may be our own name for the user's column.
            if plain_name(header) != plain_name(name) and (header, name) != ("origin", "period"):
                note(ReadAs.of(self.name, header, name))
            picked.append(pl.col(header).alias(name))
        return self.frame.lazy().select(*picked, *([ROW] if self._has_lines else []))

    def _typed(self, rows: pl.DataFrame, kinds: Mapping[str, str]) -> pl.DataFrame:
        if not self._has_lines:
            rows = rows.with_row_index(ROW, offset=1)
        for name, kind in (dict.fromkeys(self.by, "key") | dict(kinds)).items():
            if name not in rows.columns:
                rows = rows.with_columns(pl.lit(None).alias(name))
            try:
                header = self._find(name) or name
                header = self.own_headers.get(header, header)
                cells = read_as(kind, rows[name], header, self.spelling).alias(name)
                if cells.null_count() and not kind.endswith("?"):
                    blank = int(cells.is_null().arg_true()[0])
                    held = _cells.text(rows[name].slice(blank, 1))[0]
                    cause = f"'{held}' gives no value" if held else "the cell is empty"
                    raise BadCellError(blank, cause, "Fill it in.")
            except BadCellError as bad:
                cell = rows[name].slice(bad.index, 1)
                where = remaking.place_of_cell(self, rows[ROW][bad.index], self.column(name), cell)
                raise InputError(bad.cause, where=where, fix=bad.fix) from None
            rows = rows.with_columns(cells)
        for name in self.by:
            warn_of_lookalikes(rows[name], self.name)
        return rows

    @cached_property
    def _has_lines(self) -> bool:
        return ROW in self.frame.collect_schema()

    def place(self, *rows: int) -> str:
        """Name rows as the user would find them: `claims.csv, lines 4 and 5`."""
        if self.unit == "record":
            # Spark's rows have no order that a user could count in.
            found = self.frame.lazy().filter(pl.col(ROW) == rows[0]).drop(ROW).collect()
            return f"{self.name}, the row with {describe(found.row(0, named=True))}"
        unit = (self.unit if self._has_lines else "row") + ("s" if len(rows) > 1 else "")
        return f"{self.name}, {unit} {' and '.join(str(row) for row in rows)}"

    def refuse(self, rows: pl.DataFrame, when: pl.Expr, cause: str, fix: str = "") -> None:
        """Raise for the first of the typed `rows` where `when` holds. `cause` may use {column}."""
        bad = rows.filter(when)
        if bad.height:
            row = bad.row(0, named=True)
            more = f" ({bad.height - 1:,} more like it)" if bad.height > 1 else ""
            raise InputError(cause.format(**row) + more, where=self.place(row[ROW]), fix=fix)

    def warn(self, rows: pl.DataFrame, when: pl.Expr, cause: str, fix: str) -> None:
        """As `refuse`, but a warning. Inside `summed` it is given once for all the parts."""
        findings.warn_of_rows(self, rows.filter(when), cause, fix)

    def copies(self, rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
        """The typed `rows` that repeat an earlier row's `keys`, and every other cell of it too."""
        return findings.copies(self, rows, keys)

    def refuse_repeats(self, rows: pl.DataFrame, keys: Sequence[str], fix: str) -> None:
        """Raise if two of the typed `rows` have the same `keys`, and name both."""
        repeated = rows.filter(pl.struct(keys).is_duplicated()) if keys else rows
        if repeated.height > 1:
            first = {key: repeated[key][0] for key in keys}
            twins = repeated.filter(True, *(pl.col(k).eq_missing(v) for k, v in first.items()))
            cause = f"{describe(first) or 'the value'} is given more than once"
            raise InputError(cause, where=self.place(*twins[ROW][:2]), fix=fix)

    def __repr__(self) -> str:
        return f"Table({self.name!r}, columns={self.columns})"


class _HasColumns(Protocol):
    """A pandas, Arrow or Spark table or an exhibit, none of which is imported here."""

    @property
    def columns(self) -> Any: ...


class _HasTable(Protocol):
    """Figures or a triangle."""

    @property
    def table(self) -> pl.DataFrame: ...


TableLike: TypeAlias = (
    Table
    | Query
    | str
    | os.PathLike[str]
    | pl.DataFrame
    | pl.LazyFrame
    | Mapping[Any, Any]
    | Sequence[Mapping[Any, Any]]
    | _HasColumns
    | _HasTable
)
"""A path, a query, CSV text, a data frame, a result, rows, or a mapping of `file` and options."""


def prepared_or_same(value: Any) -> Any:
    """A result that has prepared a table stands for that table wherever data is taken."""
    table = getattr(value, "prepared", None) if attrs.has(type(value)) else None
    if not isinstance(table, Table):
        return value
    making = table.making and attrs.evolve(table.making, exhibit=value)
    # A triangle or figures that are read from it keep its notes, though not its exhibit.
    return attrs.evolve(table, making=making, notes=value.notes)


def _open(source: Any, options: Mapping[str, Any]) -> Table:
    if isinstance(source, os.PathLike) or (isinstance(source, str) and "\n" not in source):
        given = {**options, "file": os.fspath(source)}
        if not queries.is_query(given):
            return _open_file(source, options)
        source, options = queries.source_and_options(given)
    known = (*_SPELLING, *(inline.TEXT_OPTIONS if isinstance(source, str) else ()))
    for option in options:
        if option not in known:
            raise UnknownNameError("table option", option, ["by", "columns", *known])
    if isinstance(source, Query):
        name = f"the query on {queries.database_of(source)}"
        return queried(source, name, options.get("decimal"))
    if isinstance(source := prepared_or_same(source), Table):
        return source
    if isinstance(source, str):
        return inline.as_a_file(source, options) or Table(from_text(source), identity=object())
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return _as_it_stands(without_pandas_types(source))
    if type(source).__module__.startswith("pyspark"):
        rows, columns = spark.readable(source)
        return Table(columns, "the Spark DataFrame", cluster=rows, identity=object())
    if isinstance(getattr(source, "table", None), pl.DataFrame):
        name = getattr(source, "title", source.name)
        return Table(source.table, name, source.by, calendar=getattr(source, "calendar", None))
    return _as_it_stands(from_foreign(source))


def _as_it_stands(frame: pl.DataFrame | pl.LazyFrame) -> Table:
    return Table(frame, notes=inline.doubts_of_a_total(frame), identity=object())


def queried(query: Query, name: str, decimal: str | None) -> Table:
    """A query's rows, under the name that messages and the record of inputs will give them."""
    frame, notes = queries.fetched(query, name, decimal)
    return Table(frame, name, notes=notes, identity=object())


def _open_file(name: str | os.PathLike[str], options: Mapping[str, Any]) -> Table:
    shown, path = str(surroundings.existing(name)), surroundings.input_path(name)
    # A pipe is read from a copy, whose path would mean nothing to the user.
    with located(shown), collecting() as told:
        try:
            table = surroundings.readers.get().reader(path).open(path, options)
            table = table.with_frame(without_pandas_types(table.frame))
        except (OSError, pl.exceptions.PolarsError) as error:
            reason = getattr(error, "strerror", None) or str(error).splitlines()[0]
            raise InputError(f"the file cannot be read: {reason}") from None
        except InputError as error:
            error.where = error.where.replace(str(path), shown)
            raise
    # A study's files are named as the study names them, wherever it is run from.
    folder = surroundings.folder.get()
    start = f"{folder}{os.sep}" if folder.is_absolute() else ""

    def as_given(text: str) -> str:
        return text.replace(str(path), shown).removeprefix(start)

    notes = tuple(
        each if isinstance(each, ReadAs) else type(each)(as_given(each))
        for each in (*told, *table.notes)
    )
    return attrs.evolve(table, name=as_given(table.name), notes=notes, identity=object())
