"""Exhibits: results whose columns are declared once, with their labels and their working."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, cast

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import Caution, arranged, note, warnings_among
from ratewright._exhibits import lookup, plotting
from ratewright._exhibits.arithmetic import Working, lent_calendar
from ratewright._exhibits.columns import Aggregate, Column, Format, Input, Link, format_of, heading
from ratewright._exhibits.figures import Figures, Keyed
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.keying import ANY_KEY, AT, TARGET, VALUE, keyed_alike, with_named_keys
from ratewright._exhibits.report import Report
from ratewright._tables.keys import describe, plain_name, positions, runs
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table, names


@attrs.frozen(eq=False, repr=False)
class Exhibit:
    """A result: a table, the way each column was reached, and the exhibits behind it.

    Start from a frame of rows in their order, then declare columns with `given`, `take`,
    `gather`, `formula` and `value`. Each call returns a new exhibit. Columns of the frame that
    are never declared can be used in look-ups, and stay out of `table`.

    Attributes:
        title: Its heading.
        rows: The keys, the declared columns, and any others that only its maker reads.
        keys: The columns that tell the rows apart, segments first.
        by: Those of the keys that split the rows into segments.
        across: A key to lay out across the page, as `age` is in a triangle.
        calendar: The grain, year end and dates of its origins or periods.
        facts: The line under the title.
        columns: The declared columns, in order.
        parts: The working that is attached by name, such as `totals` or `pattern`.
        method: The `Method` that gave it, if one did.
        inputs: The data that the method was run on, as it was read.
        files: The text of any files to be saved with it, by name.
        answer: The column that answers the method's question.
    """

    title: str
    rows: pl.DataFrame
    keys: tuple[str, ...] = attrs.field(default=(), converter=names)
    by: tuple[str, ...] = attrs.field(default=(), converter=names, kw_only=True)
    across: str | None = attrs.field(default=None, kw_only=True)
    calendar: Calendar | None = attrs.field(default=None, kw_only=True)
    facts: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    columns: tuple[Column, ...] = attrs.field(default=(), kw_only=True)
    parts: Mapping[str, Exhibit] = attrs.field(factory=dict, kw_only=True)
    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    # The `Method` that gave the result, which lives in a room above.
    method: Any = attrs.field(default=None, kw_only=True)
    files: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    answer: str | None = attrs.field(default=None, kw_only=True)
    inputs: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    # The calendars of the columns whose own differ from the exhibit's.
    calendars: Mapping[str, Calendar | None] = attrs.field(factory=dict, kw_only=True)
    # The table that the result stands for as data, where the exhibit only tells how it was made.
    prepared: Table | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def single(cls, title: str, **details: Any) -> Exhibit:
        """An exhibit of one row, shown as a list of numbered lines."""
        return cls(title, pl.DataFrame({"_one": [1]}), **details)

    @classmethod
    def from_frame(
        cls, title: str, frame: pl.DataFrame, keys: Sequence[str], **more: Any
    ) -> Exhibit:
        """A plain frame as an exhibit of values."""
        exhibit = cls(title, frame, keys, **more)
        for name in frame.columns:
            if name not in keys:
                exhibit = exhibit.value(name, frame[name])
        return exhibit

    @classmethod
    def over(cls, title: str, *figures: Keyed | None, **details: Any) -> Exhibit:
        """An exhibit with a row for each set of keys that the figures have, and no column yet.

        The rows are those of the first figures with the most keys, crossed with any other keys.
        """
        terms = keyed_alike([each for each in figures if isinstance(each, Figures) and each.keys])
        if not terms:
            return cls.single(title, **details)
        terms.sort(key=lookup.precedence)
        rows, keys, by = lookup.spanned(terms)
        calendars = [calendar for term in terms if (calendar := lent_calendar(term, terms))]
        calendar = calendars[0].with_facts_of(calendars[1:]) if calendars else terms[0].calendar
        details = {"by": by, "calendar": calendar} | details
        return cls(title, rows, keys, **details)

    @classmethod
    def of_inputs(cls, title: str, **inputs: Input) -> Exhibit:
        """An exhibit `over` the inputs, with each one taken as by `take_all`."""
        figures = (each[0] if isinstance(each, tuple) else each for each in inputs.values())
        return cls.over(title, *figures).take_all(**inputs)

    @property
    def name(self) -> str:
        """The title."""
        return self.title

    @property
    def table(self) -> pl.DataFrame:
        """The keys and every declared column, at full precision."""
        return self.rows.select(*self.keys, *(column.name for column in self.columns))

    @property
    def totals(self) -> pl.DataFrame | None:
        """One row for each segment, if the exhibit has totals."""
        return self.parts["totals"].table if "totals" in self.parts else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reviewer should know of it and of the working behind it, warnings first."""
        return tuple(arranged(note for each in self.working() for note in each.remarks))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` which say that a figure may not mean what the user thinks."""
        return tuple(warnings_among(self.notes))

    def working(self, seen: set[int] | None = None) -> Iterator[Exhibit]:
        """The exhibits behind this one, sources first, and then this one."""
        seen = set() if seen is None else seen
        # Not by recursion, since a chain of steps may be thousands long.
        waiting = [(self, False)]
        while waiting:
            exhibit, sources_done = waiting.pop()
            if sources_done:
                yield exhibit
            elif id(exhibit) not in seen:
                seen.add(id(exhibit))
                sources = [each.link.figures.source for each in exhibit.columns if each.link]
                tables = (each for each in exhibit.inputs.values() if isinstance(each, Table))
                sources += [table.making.exhibit for table in tables if table.making]
                behind = [each for each in (*sources, *exhibit.parts.values()) if each is not None]
                waiting += [(exhibit, True), *((each, False) for each in reversed(behind))]

    def column(self, name: str) -> Column:
        """How a column was declared. For its figures, use `exhibit[name]`."""
        for column in self.columns:
            if column.name == name:
                return column
        known = [*(column.name for column in self.columns), *self.parts]
        error = UnknownNameError("column", name, known, where=self.title)
        headings = {plain_name(column.label): column for column in reversed(self.columns)}
        for near in difflib.get_close_matches(plain_name(name), headings, n=1, cutoff=0.8):
            error.fix = f"The column headed '{headings[near].label}' is {headings[near].name}."
        raise error

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    def __getitem__(self, name: str) -> Figures:
        """A column, as figures that remember where they came from."""
        column = self.column(name)
        frame = self._numbered(column.keys, name)
        if not column.keys:
            frame = frame.head(1)
        elif len(column.keys) < len(self.keys):
            frame = frame.unique(column.keys, keep="first", maintain_order=True)
        by = tuple(key for key in self.by if key in column.keys)
        return Figures(frame, name, by, self, self.calendars.get(name, self.calendar), root=column)

    def as_figures(self) -> Figures:
        """The column that answers the method's question, or else the last."""
        return self[self.answer or self.columns[-1].name]

    def given(self, name: str, label: str = "", format: Format = "amount", **more: Any) -> Exhibit:
        """Declare a column of the starting frame as input data."""
        return self._with(self.rows[name], name, label, format, "input", **more)

    def value(
        self, name: str, values: Any, label: str = "", format: Format | None = None, **more: Any
    ) -> Exhibit:
        """Add figures worked out in code (a fit, an area, a date). `note=` says how."""
        if isinstance(values, np.ndarray | list):
            values = pl.Series(values)
        cells = self.rows.with_columns(**{name: values})[name]
        return self._with(cells, name, label, format or format_of(cells), "value", **more)

    def formula(
        self,
        name: str,
        text: str | Formula,
        label: str = "",
        format: Format = "amount",
        **more: Any,
    ) -> Exhibit:
        """Add arithmetic on earlier columns. Where it is undefined the figure is unknown."""
        formula = Formula.of(text) if isinstance(text, str) else text
        known = {each: self.column(each).keys for each in formula.columns}
        depends = formula.keys(known, self.by)
        more.setdefault("keys", tuple(key for key in self.keys if key in depends))
        cells = self.rows.with_columns(formula.expression(self.by).alias(name))[name]
        return self._with(cells, name, label, format, "formula", formula=formula, **more)

    def take(
        self,
        name: str,
        figures: Keyed,
        label: str = "",
        format: Format | None = None,
        *,
        missing: Literal["error", "unknown", "override"] = "error",
        **more: Any,
    ) -> Exhibit:
        """Add a choice, or a column of another exhibit, looked up by whatever keys it has.

        A row with no figure is an error, or is left `unknown`. An `override` may skip rows too,
        but each of its own figures must find a row.
        """
        figures = _with_working(Figures.of(figures, name))
        pairs, used = lookup.match(figures, self.rows, self.keys, self.by, summing=False)
        if pairs[TARGET].n_unique() < pairs.height:
            raise InputError("it has several figures for one row", where=figures.name)
        account, gaps = figures.account, pairs.height < self.rows.height
        if account is not None:
            account.enter(pairs[AT], gaps)
        if missing == "override":
            lookup.refuse_unused(figures, pairs)
        elif missing == "error" and gaps and not (account and account.sparse):
            lookup.refuse_missing(figures, pairs, self.rows, used)
        if missing == "error" and set(used) <= set(self.keys):
            more.setdefault("keys", tuple(key for key in self.keys if key in used))
        link = Link(figures, pairs[[TARGET, AT]])
        return self._linked(name, link, pairs, label, format, **more)

    def _operated(
        self, left: Figures, symbol: str, right: Figures, missing: Literal["error", "unknown"]
    ) -> Exhibit:
        sheet = self.take("left", left, heading(left.name), missing=missing, shown=False)
        sheet = sheet.take("right", right, heading(right.name), missing=missing, shown=False)
        format = sheet.column("left").format if symbol in "+-" else "number"
        return sheet.formula("result", f"left {symbol} right", self.title, format, keys=self.keys)

    def take_all(self, **inputs: Input) -> Exhibit:
        """`take` each input that is not None: figures, perhaps with a format and a label."""
        exhibit = self
        for name, given in inputs.items():
            figures, format, *label = given if isinstance(given, tuple) else (given, "amount")
            if figures is not None:
                exhibit = exhibit.take(
                    name, figures, "".join(label) or heading(name), cast(Format, format)
                )
        return exhibit

    def pick(
        self,
        name: str,
        figures: Figures,
        positions: Any,
        label: str = "",
        format: Format | None = None,
        **more: Any,
    ) -> Exhibit:
        """As `take`, given each row's position among the figures. A negative one is unknown."""
        figures, places = _with_working(figures), np.asarray(positions)
        rows = np.arange(len(places), dtype=np.uint32)
        if places.min(initial=0) < 0:
            rows, places = rows[places >= 0], places[places >= 0]
        pairs = figures.frame[[AT, VALUE]][pl.Series(places.astype(np.uint32))]
        pairs = pairs.hstack([pl.Series(TARGET, rows)])
        if figures.account is not None:
            figures.account.enter(pairs[AT])
        link = Link(figures, pairs[[TARGET, AT]])
        return self._linked(name, link, pairs, label, format, **more)

    def gather(
        self,
        name: str,
        figures: Figures,
        label: str = "",
        format: Format | None = None,
        *,
        how: Aggregate = "sum",
        into: Any = None,
        **more: Any,
    ) -> Exhibit:
        """Add the sum (or mean, product, lowest, highest) of the figures that share each row's
        keys. It is unknown if one of them is, or if there are none. In place of keys, `into` may
        give the row that each figure goes to.
        """
        figures, account = _with_working(figures), figures.account
        if into is None:
            figures = self._keyed_for_sums(figures)
        numbers = figures.frame[AT]
        if figures.source is None:
            shown = Exhibit.over(heading(figures.name), figures)
            own = "figure" if "value" in shown.keys else "value"
            shown = shown.take(own, attrs.evolve(figures, account=None), shown.title)
            figures = attrs.evolve(shown[own], account=account)
        if into is None:
            pairs, _ = lookup.match(figures, self.rows, self.keys, self.by, summing=True)
            if account is None and how == "sum":
                lookup.warn_of_lost_segments(figures, pairs, self.rows, self.by, label or name)
            numbers = (
                numbers.filter(figures.frame[AT].is_in(pairs[AT].implode())) if account else numbers
            )
        else:
            if figures.source is not None and figures.frame.height < len(into):
                figures = figures.source._on_every_row(figures.name)
            targets = pl.Series(TARGET, np.asarray(into, np.uint32))
            pairs = figures.frame[[AT, VALUE]].with_columns(targets)
        if account is not None:
            account.enter(numbers)
        sums = lookup.aggregated(pairs, how)
        link = Link(figures, pairs[[TARGET, AT]], how)
        return self._linked(name, link, sums, label, format, **more)

    def _keyed_for_sums(self, figures: Figures) -> Figures:
        """A column that does not vary by one of these rows' keys still stands under each label."""
        source = figures.source
        if source is None or not isinstance(figures.root, Column):
            return with_named_keys(figures, [*self.keys, *figures.keys])
        own = figures.root.keys
        lacking = [key for key in self.keys if key in source.keys and key not in own]
        if not lacking or figures.keys != own or figures.root not in source.columns:
            return figures
        keys = [key for key in source.keys if key in (*own, *lacking)]
        frame = source._numbered(keys, figures.root.name).unique(
            keys, keep="first", maintain_order=True
        )
        if own:
            frame = frame.join(figures.frame, own, "semi", maintain_order="left")
        return attrs.evolve(figures, frame=frame)

    def take_sums(self, **amounts: Keyed | None) -> Exhibit:
        """Add each amount that is not None, summed over any keys that these rows lack."""
        exhibit = self
        for name, amount in amounts.items():
            if amount is not None:
                figures = Figures.of(amount, name)
                finer = any(
                    not lookup.counterpart(figures, k, self.rows, self.keys) for k in figures.keys
                )
                finer = finer or (
                    ANY_KEY in figures.keys and figures.frame.height > self.rows.height
                )
                add = exhibit.gather if finer else exhibit.take
                exhibit = add(name, figures, heading(name), "amount")
        return exhibit

    def refuse(self, when: pl.Expr, cause: str, fix: str = "") -> Exhibit:
        """Raise for the first row where `when` holds, by its keys. `cause` may use {column}."""
        bad = self.rows.filter(when)
        if bad.height:
            row = bad.row(0, named=True)
            where = describe({key: row[key] for key in self.keys})
            raise InputError(cause.format(**row), where=where, fix=fix)
        return self

    def flag(self, when: pl.Expr, remark: str) -> Exhibit:
        """Add a note that names the first rows where `when` holds, if there are any."""
        return self.with_notes(*self._naming(when, remark))

    def warn(self, when: pl.Expr, cause: str, fix: str = "") -> Exhibit:
        """As `flag`, for a figure that may not mean what the user thinks: add a warning."""
        return self.with_warnings(*(f"{each} {fix}".strip() for each in self._naming(when, cause)))

    def _naming(self, when: pl.Expr, remark: str) -> list[str]:
        bad = self.rows.filter(when)
        if bad.is_empty():
            return []
        places = f" ({lookup.row_names(bad, self.keys)})" if self.keys else ""
        return [f"{remark.rstrip('.')}{places}."]

    def by_segment(self, title: str = "") -> Exhibit:
        """An exhibit with one row for each segment of this one, and no column yet."""
        title = title or f"{self.title}: totals"
        if not self.by:
            return Exhibit.single(title)
        segments = runs(self.rows[list(self.by)])[0].unique(maintain_order=True)
        return Exhibit(title, segments, self.by, by=self.by)

    def total(self, *names: str, **formulas: str) -> Exhibit:
        """Add totals by segment: sums of the named columns, then formulas on those sums."""
        totals = self.parts.get("totals") or self.by_segment()
        into = positions(self.rows, totals.rows.select(self.by)) if names else None
        for name in names:
            column = self.column(name)
            totals = totals.gather(
                name,
                self._on_every_row(name),
                column.label,
                column.format,
                into=into,
                shown=column.shown,
            )
        for name, text in formulas.items():
            totals = totals.formula(name, text, self.column(name).label, self.column(name).format)
        return self.with_parts(totals=totals)

    def with_title(self, title: str) -> Exhibit:
        """The same exhibit under another heading."""
        return attrs.evolve(self, title=title)

    def with_answer(self, name: str) -> Exhibit:
        """Name the column that answers the question, which a bare reference to the result gives."""
        return attrs.evolve(self, answer=name)

    def with_facts(self, facts: Mapping[str, str]) -> Exhibit:
        """Add to the line under the title, such as `{"Clock": "days"}`."""
        return attrs.evolve(self, facts={**self.facts, **facts})

    def with_calendar(self, calendar: Calendar | None, *columns: str) -> Exhibit:
        """Say what calendar the origins or periods follow; or, if some are named, those columns."""
        if columns:
            return attrs.evolve(
                self, calendars={**self.calendars, **dict.fromkeys(columns, calendar)}
            )
        return attrs.evolve(self, calendar=calendar)

    def with_hidden(self, **columns: Any) -> Exhibit:
        """Add undeclared columns to the rows, for look-ups, for `refuse` or for `given`."""
        for name in columns:
            if name in self or name in self.keys:
                raise ValueError(f"'{name}' is declared already, so it cannot be replaced")
        return attrs.evolve(self, rows=self.rows.with_columns(**columns))

    def with_rows(
        self, rows: pl.DataFrame, keys: Sequence[str] | None = None, by: Sequence[str] | None = None
    ) -> Exhibit:
        """Other rows, and perhaps other keys, for an exhibit that has no column yet."""
        if self.columns:
            raise ValueError("a declared column is tied to its rows; choose the rows first")
        keys, by = self.keys if keys is None else keys, self.by if by is None else by
        return attrs.evolve(self, rows=rows, keys=names(keys), by=names(by))

    def with_parts(self, **parts: Exhibit) -> Exhibit:
        """Attach working under a name, so that a study can refer to it. `totals` is one."""
        return attrs.evolve(self, parts={**self.parts, **parts})

    def with_prepared(self, table: Table) -> Exhibit:
        """Have the result stand for this table wherever it is given as data."""
        return attrs.evolve(self, prepared=table)

    def with_files(self, files: Mapping[str, str]) -> Exhibit:
        """Attach text files by name, such as a new rate manual, to be saved with the exhibits."""
        return attrs.evolve(self, files={**self.files, **files})

    def with_notes(self, *notes: str) -> Exhibit:
        """Add notes, which travel with the result into every output."""
        return attrs.evolve(self, remarks=tuple(dict.fromkeys([*self.remarks, *notes])))

    def with_warnings(self, *warnings: str) -> Exhibit:
        """Add notes that say that a figure may not mean what the user thinks."""
        return self.with_notes(*map(Caution, warnings))

    def _on_every_row(self, name: str) -> Figures:
        """A column with a figure for each row, even where it does not vary by all the keys."""
        return attrs.evolve(self[name], frame=self._numbered(self.by, name))

    def _numbered(self, keys: Sequence[str], name: str) -> pl.DataFrame:
        cells = [*map(self.rows.get_column, keys), self.rows[name].alias(VALUE)]
        return pl.DataFrame(cells).with_row_index(AT)

    def _linked(
        self,
        name: str,
        link: Link,
        found: pl.DataFrame,
        label: str,
        format: Format | None,
        **more: Any,
    ) -> Exhibit:
        figures = link.figures
        note(*figures.notes)
        cells = lookup.spread(found, self.rows.height, 0 if link.sparse else None)
        if isinstance(figures.root, Column):
            label, format = label or figures.root.label, format or figures.root.format
        kind = "input" if figures.source is None else "taken"
        return self._with(cells, name, label, format or format_of(cells), kind, link=link, **more)

    def _with(
        self, cells: pl.Series, name: str, label: str, format: Format, kind: Any, **more: Any
    ) -> Exhibit:
        if name in self.keys or name in self:
            fix = "Give the segment column or the formula another name."
            raise InputError(f"two columns would be called '{name}'", where=self.title, fix=fix)
        if cells.dtype.is_float():
            if not math.isfinite(float(cells.sum())):
                cells = cells.set(~cells.is_finite().fill_null(True), None)
            cells = cells + 0.0  # This turns -0.0 into 0.0.
        more.setdefault("keys", self.keys)
        column = Column(name, label or heading(name), format, kind, **more)
        rows = self.rows.with_columns(cells.alias(name))
        return attrs.evolve(self, rows=rows, columns=(*self.columns, column))

    def plot(self) -> Any:
        """A matplotlib figure of the result, with a panel for each segment."""
        return plotting.plotted(self)

    def to_pandas(self) -> Any:
        """The `table` as a pandas frame."""
        return plotting.as_pandas(self.table)

    def __repr__(self) -> str:
        return Report([self]).text(most_rows=60)

    def _repr_html_(self) -> str:
        return "\n".join([Report([self]).html(most_rows=60), *plotting.pictures(self)])


def _with_working(figures: Figures) -> Figures:
    """Figures that came of arithmetic, as a column of an exhibit that shows it."""
    working = figures.root
    if not isinstance(working, Working):
        return figures
    if not working.shown:
        whole, (first, *others) = working.whole, working.operands
        sheet = Exhibit.over(heading(whole.name), whole).with_notes(*whole.notes)
        if others:
            sheet = sheet._operated(first, working.operation, others[0], "unknown")
        else:
            into = positions(first.frame, sheet.rows.select(sheet.keys))
            sheet = sheet.with_title(f"{sheet.title}, summed")
            sheet = sheet.gather("result", first, heading(first.name), into=into)
        working.shown.append(sheet["result"])
    return attrs.evolve(figures, source=working.shown[0].source, root=working.shown[0].root)
