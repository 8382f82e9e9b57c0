"""A table of named credits and debits, of which each risk gets those that it is marked for."""

from __future__ import annotations

import re
from collections.abc import Iterable

import attrs
import polars as pl

from ratewright import InputError, Table, warn
from ratewright_rating._lookup import Lookup

_KEY = "modification"
_NAMES = (_KEY, "name", "item")
_YES, _NO = ("yes", "y", "true", "1", "1.0"), ("no", "n", "false", "0", "0.0")
# No surcharge is as large as this, even in a table that has fractions too.
_TOO_LARGE = 5


@attrs.frozen(eq=False)
class Modification:
    """One named row of the table. Unless it is `for_all`, the risks have a column of its name."""

    name: str
    lookup: Lookup
    for_all: bool

    @property
    def dated(self) -> bool:
        return self.lookup.dated

    def find(self, risks: Table, dates: pl.Series) -> pl.Series:
        """Each risk's figure, which is zero for a risk that does not get it."""
        risks = risks.in_memory().numbered()
        gets = pl.repeat(True, len(dates), eager=True) if self.for_all else self._marks(risks)
        figures = pl.zeros(len(dates), eager=True)
        if not gets.any():
            return figures
        rows = risks.frame.lazy().collect().filter(gets).with_columns(pl.lit(self.name).alias(_KEY))
        found = self.lookup.find(risks.with_frame(rows), dates.filter(gets))
        return figures.scatter(gets.arg_true(), found)

    def _marks(self, risks: Table) -> pl.Series:
        if not risks.has(self.name):
            raise InputError(
                f"no column says which risks get '{self.name}' of {self.lookup.table.name}",
                where=risks.name,
                fix='Add a column of that name, with yes or no; or set applies = "all".',
            )
        rows = risks.with_by(()).typed(**{self.name: "text?"})
        rows = rows.select(Table.ROW, mark=pl.nth(rows.columns.index(self.name)).fill_null(""))
        mark = pl.col("mark").str.to_lowercase()
        name = self.name.replace("{", "{{").replace("}", "}}")
        fix = "Write yes or no. After a total, all of a policy's risks must say the same."
        risks.refuse(rows, ~mark.is_in([*_YES, *_NO]), f"{name} is '{{mark}}', not yes or no", fix)
        return rows.select(mark.is_in(_YES)).to_series()


def modifications(table: Lookup, for_all: bool) -> list[Modification]:
    """One for each name in the table. Any other key, such as the state, is looked up as usual."""
    named = [key for name in _NAMES for key in table.keys if key.strip().lower() == name]
    if not named and len(table.keys) != 1:
        cause = "no column names the modifications"
        raise InputError(cause, where=table.table.name, fix="Call that column name.")
    key = (named or table.keys)[0]
    if key == table.scale:
        raise InputError("a modification's name cannot be banded or interpolated", where=key)
    names = table.rows()[key].cast(pl.String).unique(maintain_order=True)
    if names.is_empty():
        raise InputError("it has no rows", where=table.table.name, fix="Remove the step.")
    renamed = table.table.with_frame(table.table.frame.rename({table.table.column(key): _KEY}))
    keys = tuple(_KEY if each == key else each for each in table.keys)
    lookup = attrs.evolve(table, table=renamed, keys=keys, optional=_KEY if for_all else None)
    return [Modification(name, lookup, for_all) for name in names]


def warn_of_no_changes(step: str, tables: Iterable[Lookup], per: float) -> None:
    """Factors, or credits with no minus sign, would be read as surcharges."""
    for table in tables:
        figures, cause = table.rows()["_figure"], f"{step}: '{table.value}' is read as a surcharge"
        if re.search(r"(?i)factor|relativit", table.value) and (figures >= 0.5).all():
            warn(f"{cause}, so 0.9 adds 90%. Give changes such as -0.1, or use multiply.")
        else:
            cells = table.table.typed(**{table.value: "text"})[table.value]
            has_fractions = (figures / per).abs().is_between(0, 1, "none").any()
            bare = figures.filter(~cells.str.contains("%")) / per
            warn_of_points(step, bare, _TOO_LARGE if has_fractions else 1)
        all_rises = (figures >= 0).all() and (figures > 0).any()
        if re.fullmatch(r"(?i)(credit|discount)s?", table.value) and all_rises:
            warn(f"{cause}, since it has no minus sign. Write a credit of 10% as -0.1.")


def warn_of_points(step: str, changes: pl.Series, least: float = _TOO_LARGE) -> None:
    """Of changes that are most likely percentages without their sign."""
    large = changes.filter((changes < -1) | (changes >= least))
    if len(large):
        first = large[0]
        warn(
            f"{step}: a modification of {first:g} is read as {first:+,.0%}. For {first:g} percent "
            f"write {first:g}% or {first / 100:g}."
        )
