"""A history of rate, law or benefit changes."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Field,
    Floats,
    InputError,
    Rows,
    Table,
    describe,
    in_order,
    positions,
    some,
    warn,
)

_ON_RENEWAL = ("renewal", "new-and-renewal", "new-business", "policy", "policy-date")
_IN_FORCE = ("in-force", "mid-term", "accident", "accident-date")


@attrs.frozen(eq=False)
class RateHistory:
    """Dated changes by segment, in order: `effective`, `change`, and `in_force` where one is said.

    `RateHistory.of` reads a table with `effective` and one of `change` or `level`. Changes on one
    day compound. The first `level` is the one that stood before, too. `applies` is `renewal` or
    `in-force`. A `share` is the part of the book that a change reaches, and a `discount` on that
    share, in place of any `previous_discount`, is a change too.
    """

    declared: ClassVar[Rows] = Rows(
        {"effective": Field("date", "The day on which the change takes effect.")},
        {
            "change": Field("change", "The change in the level, such as 5% or 0.05."),
            "level": Field("number", "The new rate or index, for a table that has no changes."),
            "applies": Field(
                "text",
                "Whether the change reaches policies at renewal, or those in force too.",
                words=(*_ON_RENEWAL, *_IN_FORCE, "inforce"),
            ),
            "share": Field("number", "The part of the book that the change reaches, from 0 to 1."),
            "discount": Field("number", "A new discount on that share, such as 10% or 0.1."),
            "previous_discount": Field("number", "The discount that the new one replaces."),
        },
    )
    """The table that `of` reads, for the `takes` of a method."""

    rows: pl.DataFrame
    by: tuple[str, ...] = ()
    name: str = "changes"

    @classmethod
    def of(cls, value: Any) -> RateHistory:
        if isinstance(value, RateHistory):
            return value
        table = Table.of(value)
        if not table.has("level") and not table.has("discount"):
            table.column("change")
        shares = dict.fromkeys(("level", "share", "discount", "previous_discount"), "number??")
        rows = table.typed(effective="date", change="change??", applies="text??", **shares)
        given = pl.sum_horizontal(pl.col("change", "level", "discount").is_not_null())
        table.refuse(rows, given != 1, "give exactly one of a change, a level or a discount")
        for name in ("share", "discount", "previous_discount"):
            outside = ~pl.col(name).is_between(0, 1, "both" if name == "share" else "left")
            table.refuse(rows, outside, f"the {name} is not between 0 and 1", "Write 5% or 0.05.")
        replaces_nothing = pl.col("previous_discount").is_not_null() & pl.col("discount").is_null()
        table.refuse(rows, replaces_nothing, "a previous_discount needs the new discount")
        _warn_of_repeats(table, rows)
        rows = rows.with_columns(in_force=_reaches_in_force(table, rows))
        rows = _levels_as_changes(table, in_order(rows, [*table.by, "effective"]))
        share = pl.col("share").fill_null(1.0)
        before = 1 - share * pl.col("previous_discount").fill_null(0.0)
        change = pl.coalesce(
            pl.col("change") * share, (1 - share * pl.col("discount")) / before - 1
        )
        return cls(
            rows.select(*table.by, "effective", "in_force", change=change), table.by, table.name
        )

    @property
    def segments(self) -> pl.DataFrame:
        return self.rows.select(self.by).unique(maintain_order=True)

    def level(self, rows: pl.DataFrame, dates: pl.Series) -> Floats:
        """The level at which a policy of each row's segment would start on each date."""
        for key in self.by:
            if key not in rows.columns:
                raise InputError(f"it varies by {key}, and the policies do not", where=self.name)
        segments = self.segments
        levels = self.rows.with_columns(_segment=positions(self.rows, segments))
        levels = levels.select(
            "_segment", "effective", level=(1 + pl.col("change")).cum_prod().over("_segment")
        )
        wanted = pl.DataFrame({"_segment": positions(rows, segments), "effective": dates})
        self._warn_of_strays(rows, wanted)
        self._warn_of_mid_term(levels.with_columns(self.rows["in_force"]), wanted)
        found = (
            wanted.with_row_index()
            .sort("effective")
            .join_asof(levels, on="effective", by="_segment", check_sortedness=False)
        )
        return np.asarray(found.sort("index")["level"].fill_null(1.0).to_numpy())

    def _warn_of_strays(self, rows: pl.DataFrame, wanted: pl.DataFrame) -> None:
        """Policies with no changes, beside changes with no policies, are likely one segment."""
        bare = rows.filter(wanted["_segment"] < 0)
        if bare.is_empty():
            return
        unused = self.segments.filter(~pl.int_range(pl.len()).is_in(wanted["_segment"].implode()))
        if unused.height:
            ours, theirs = (
                some(
                    map(describe, each.select(self.by).unique().sort(self.by).iter_rows(named=True))
                )
                for each in (bare, unused)
            )
            warn(
                f"{self.name}: there is no change for {ours}, and no policy for {theirs}. Spell "
                "them alike, or give a change of 0."
            )

    def _warn_of_mid_term(self, levels: pl.DataFrame, wanted: pl.DataFrame) -> None:
        last = levels.filter("in_force").group_by("_segment").agg(_last=pl.max("effective"))
        if (
            last.height
            and wanted.join(last, "_segment").filter(pl.col("effective") < pl.col("_last")).height
        ):
            warn(
                f"{self.name}: a change for policies in force is applied from renewal only. Use "
                "the parallelogram method to apply it mid-term, or write renewal."
            )


def _warn_of_repeats(table: Table, rows: pl.DataFrame) -> None:
    is_repeated = pl.struct(pl.exclude(Table.ROW)).is_duplicated() & (pl.col("change") != 0)
    repeated = rows.filter(is_repeated)
    if repeated.height:
        warn(
            f"{table.place(repeated[Table.ROW][0])}: the same change is given twice for one day, "
            "and the two compound. Remove one, combine them, or name the segments in by."
        )


def _reaches_in_force(table: Table, rows: pl.DataFrame) -> pl.Expr:
    if not rows["applies"].count():
        return pl.lit(None, pl.Boolean)
    applies = pl.col("applies").str.to_lowercase().str.replace_all(r"[\s_]+", "-")
    applies = applies.replace("inforce", "in-force")
    unknown = ~applies.is_in([*_ON_RENEWAL, *_IN_FORCE])
    cause = "'{applies}' does not say what the change applies to"
    table.refuse(rows, unknown, cause, "Write renewal or in-force.")
    return applies.is_in(_IN_FORCE)


def _levels_as_changes(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    if not rows["level"].count():
        return rows
    table.refuse(rows, pl.col("level").is_null(), "levels and changes are mixed", "Use one kind.")
    table.refuse(rows, pl.col("level") <= 0, "the level is not above zero")
    rows = rows.unique([*table.by, "effective", "level"], keep="first", maintain_order=True)
    table.refuse_repeats(rows, [*table.by, "effective"], "Give one level for each day.")
    step = (pl.col("level") / pl.col("level").shift() - 1).fill_null(0.0)
    return rows.with_columns(change=step.over(table.by) if table.by else step)
