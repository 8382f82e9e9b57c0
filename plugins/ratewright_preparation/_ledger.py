"""The account of rows and amounts that is kept while the parts of a table are prepared."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence

import attrs
import polars as pl

from ratewright import Exhibit, InputError, in_order, located, note, warn_of_lookalikes
from ratewright_preparation._part import Part

IN, OUT = "In", "Out"
_ROWS, _LINE = "_rows", "_line"


@attrs.define(eq=False)
class Ledger:
    """Sums by the segments that the rows came in. `amounts` that were only `guessed` are given up
    if they turn out not to be numbers.

    `lines` are those of the reconciliation. `details` break the rows down for one operation.
    `counts` and `labels` hold whatever else an operation must know of the whole table.
    """

    by: tuple[str, ...]
    amounts: list[str]
    guessed: bool
    lines: dict[str, pl.DataFrame] = attrs.field(factory=dict)
    details: dict[int, pl.DataFrame] = attrs.field(factory=dict)
    counts: collections.Counter[tuple[int, str]] = attrs.field(factory=collections.Counter)
    labels: dict[tuple[int, str, str], set[str]] = attrs.field(factory=dict)
    values_used: set[str] = attrs.field(factory=set)
    # The first warning for each column, of all the parts.
    doubts: dict[str, str] = attrs.field(factory=dict)
    # The segments and amounts of the current part's rows, under names that cannot clash.
    _held: pl.DataFrame = attrs.field(factory=pl.DataFrame)
    _given_up: set[str] = attrs.field(factory=set)

    def open(self, part: Part, segments: Sequence[str]) -> None:
        ones = pl.repeat(1, part.rows.height, dtype=pl.Int64, eager=True).alias(_ROWS)
        keys = [
            part.read(header, "text").alias(key)
            for key, header in zip(self.by, segments, strict=True)
        ]
        self._held = pl.DataFrame([*keys, ones, *(self._amount(part, n) for n in self.amounts)])
        self.enter(IN, self._held)

    def _amount(self, part: Part, name: str) -> pl.Series:
        cells = pl.repeat(0.0, part.rows.height, eager=True)
        if part.find(name) and name not in self._given_up:
            try:
                with located("amounts"):
                    cells = part.read(name, "number").fill_null(0.0)
            except InputError as error:
                if not self.guessed:
                    raise
                self._given_up.add(name)
                place = error.where.removeprefix("amounts, ")
                note(f"{name} is not reconciled, since {error.cause} ({place}).")
        return cells.alias(f"_amount {name}")

    def enter(self, line: str, rows: pl.DataFrame | None = None) -> None:
        """Add some rows to a line; or just make the line, for an operation that moves nothing."""
        rows = self._held.clear() if rows is None else rows
        self.lines[line] = _added(self.lines.get(line), rows.with_columns(_line=pl.lit(line)))

    def drop(self, line: str, dropped: Mapping[str, pl.Series], kept: pl.Series) -> None:
        """Take rows out, on the `line` and on those that carry on from it with other words."""
        for words, rows in dropped.items():
            gone = self._held.filter(rows).with_columns(-pl.exclude(self.by))
            self.enter(line + words, gone)
        self._held = self._held.filter(kept)

    def change(self, line: str, part: Part, *columns: str) -> None:
        """Enter what new or rewritten columns do to the amounts."""
        headers = {part.find(column) for column in columns}
        new = [self._amount(part, name) for name in self.amounts if part.find(name) in headers]
        if not new:
            self.enter(line)
            return
        moves = self._held.with_columns(pl.exclude(self.by) * 0)
        self.enter(line, moves.with_columns(each - self._held[each.name] for each in new))
        self._held = self._held.with_columns(new)

    def detail(self, number: int, **labels: pl.Series) -> None:
        marks = [cells.cast(pl.String).alias(f"_key {name}") for name, cells in labels.items()]
        self.details[number] = _added(self.details.get(number), self._held.with_columns(marks))

    def seen(self, number: int, key: str) -> pl.Series:
        return self.details[number][f"_key {key}"].unique().drop_nulls().sort()

    def close(self) -> None:
        self.enter(OUT, self._held)

    def rows(self, line: str) -> int:
        return int(self.lines[line][_ROWS].sum())

    def reconciliation(self, title: str, name: str) -> Exhibit:
        """Every line for every segment, in the order of the operations."""
        lines = pl.DataFrame({_LINE: list(self.lines)})
        for key in self.by:
            warn_of_lookalikes(self.lines[IN][key], name)
        if self.by:
            segments = in_order(self.lines[IN].select(self.by), self.by)
            lines = segments.join(lines, how="cross", maintain_order="left_right")
        sums = pl.concat(self.lines.values())
        keys = [*self.by, _LINE]
        rows = lines.join(sums, keys, "left", nulls_equal=True, maintain_order="left")
        # A line that moves nothing is left blank, but a segment with nothing left has zero.
        figures = pl.exclude(keys)
        ends = pl.col(_LINE).is_in([IN, OUT])
        rows = rows.with_columns(pl.when(ends | (figures != 0)).then(figures.fill_null(0)))
        return self._exhibit(title, rows, {_LINE: "operation"})

    def breakdown(self, number: int, title: str, order: Sequence[str] = ()) -> Exhibit:
        """An operation's details. Labels of the first key come in this `order`, then as usual."""
        rows = self.details[number]
        keys = {name: name.removeprefix("_key ") for name in rows.columns if name[:5] == "_key "}
        rank = pl.col(next(iter(keys))).replace_strict(
            list(order), list(range(len(order))), default=len(order), return_dtype=pl.Int64
        )
        rows = in_order(rows.with_columns(_rank=rank), [*self.by, "_rank", *keys])
        rows = rows.with_columns(pl.col(keys).fill_null("(blank)"))
        sheet = self._exhibit(title, rows, keys)
        return sheet.total(*(column.name for column in sheet.columns))

    def _exhibit(self, title: str, rows: pl.DataFrame, keys: Mapping[str, str]) -> Exhibit:
        names = {key: key for key in self.by}
        amounts = {f"_amount {name}": name for name in self.amounts if name not in self._given_up}
        for held, name in {**keys, _ROWS: "rows", **amounts}.items():
            while name in names.values():
                name += "_"
            names[held] = name
        rows = rows.select(list(names)).rename(names)
        sheet = Exhibit(title, rows, [names[key] for key in (*self.by, *keys)], by=self.by)
        sheet = sheet.value(names[_ROWS], rows[names[_ROWS]], "Rows", "whole", optional=True)
        for held in amounts:
            sheet = sheet.value(names[held], rows[names[held]], format="amount", optional=True)
        return sheet


def _added(so_far: pl.DataFrame | None, more: pl.DataFrame) -> pl.DataFrame:
    keys = [name for name, dtype in more.schema.items() if dtype == pl.String]
    sums = more.group_by(keys).sum()
    return sums if so_far is None else pl.concat([so_far, sums]).group_by(keys).sum()
