"""A history of rate, law or benefit changes."""

from __future__ import annotations

import re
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
from ratewright_rating import _filings

_IN_FORCE = ("in-force", "mid-term", "accident", "accident-date")
_FOR_NEW = ("new-business", "new", "nb")
_FOR_RENEWALS = ("renewal", "renewals", "renewal-business", "rb")
_FOR_BOTH = ("new-and-renewal", "new-&-renewal", "both", "all", "policy", "policy-date")
_ON_RENEWAL = (*_FOR_RENEWALS, *_FOR_NEW, *_FOR_BOTH)
_DATES = ("_effective_date", "_effective", "_date")
_NEW_DATES = tuple(f"{who}{end}" for who in ("new_business", "new", "nb") for end in _DATES)
_RENEWAL_DATES = tuple(
    f"{who}{end}"
    for who in ("renewal", "renewals", "renewal_business", "rb", "ren", "rnw")
    for end in _DATES
)
# A policy's column that may say whether it is new or a renewal.
_SAYS_RENEWAL = r"(?i)^action$|business|renew|type|(trans|txn).*(code|cd)"
_REMARKS = r"(?i)note|comment|remark|desc|reason|source|filing|status|approv|date"
_LARGE = 0.5


@attrs.frozen(eq=False)
class RateHistory:
    """Dated changes by segment, in order: `effective`, `change`, and `in_force` where one is said.

    `RateHistory.of` reads a table with `effective` and one of `change` or `level`. Changes on one
    day compound. The first `level` is the one that stood before, too. `applies` is `renewal` or
    `in-force`. A `share` is the part of the book that a change reaches, and a `discount` on that
    share, in place of any `previous_discount`, is a change too. A filing whose status is
    withdrawn or disapproved is left out.

    A change that reaches renewals on another day than new business has that `renewal_effective`,
    or else a row that `applies` to `new-business` and one that applies to `renewal`.
    """

    declared: ClassVar[Rows] = Rows(
        {
            "effective": Field(
                "date",
                "The day on which the change takes effect.",
                also=(*_NEW_DATES, "new_business"),
            )
        },
        {
            "renewal_effective": Field(
                "date",
                "The day on which the change reaches renewals, if that is another.",
                also=(*_RENEWAL_DATES, "renewal", "renewals"),
            ),
            "change": Field(
                "change", "The change in the level, such as 5% or 0.05.", also=_filings.CHANGES
            ),
            "level": Field(
                "number",
                "The new rate or index, for a table that has no changes.",
                also=_filings.LEVELS,
            ),
            "change_factor": Field(
                "number",
                "One plus the change, such as 1.05, for a table that has no changes.",
                also=_filings.FACTORS,
            ),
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
        table = Table.of(value).with_other_names(cls.declared.fields)
        table, measures = _filings.with_measure(_filings.made(table))
        rows = _typed(table, measures)
        given = pl.sum_horizontal(pl.col("change", "level", "discount").is_not_null())
        table.refuse(rows, given != 1, "give exactly one of a change, a level or a discount")
        for name in ("share", "discount", "previous_discount"):
            outside = ~pl.col(name).is_between(0, 1, "both" if name == "share" else "left")
            table.refuse(rows, outside, f"the {name} is not between 0 and 1", "Write 5% or 0.05.")
        replaces_nothing = pl.col("previous_discount").is_not_null() & pl.col("discount").is_null()
        table.refuse(rows, replaces_nothing, "a previous_discount needs the new discount")
        _warn_of_repeats(table, rows)
        _warn_of_unread(table, rows)
        rows = in_order(_with_reach(table, rows), [*table.by, "effective"])
        if "level" in measures:
            _filings.warn_of_no_base(table, rows)
        rows = _levels_as_changes(table, _paired(table, rows))
        _warn_of_large(table, rows)
        share = pl.col("share").fill_null(1.0)
        before = 1 - share * pl.col("previous_discount").fill_null(0.0)
        change = pl.coalesce(
            pl.col("change") * share, (1 - share * pl.col("discount")) / before - 1
        )
        kept = [*table.by, "effective", "in_force"]
        if rows.select((pl.col("renewal_effective") != pl.col("effective")).any()).item():
            rows = rows.with_columns(pl.coalesce("renewal_effective", "effective"))
            kept.append("renewal_effective")
        return cls(rows.select(*kept, change=change), table.by, table.name)

    @property
    def table(self) -> pl.DataFrame:
        """The changes as a user would write them, so that a history serves where a table does."""
        applies = pl.col("in_force").replace_strict(
            {True: "in-force", False: "renewal"}, default=None
        )
        is_said = self.rows["in_force"].count() > 0
        return self.rows.select(pl.exclude("in_force"), *[applies.alias("applies")] * is_said)

    @property
    def has_two_dates(self) -> bool:
        """Whether any change reaches new business and renewals on different days."""
        return "renewal_effective" in self.rows.columns

    def of_business(self, renewals: bool) -> RateHistory:
        """The history as renewals meet it, or as new business does, with one date a change."""
        if not self.has_two_dates:
            return self
        rows = self.rows.with_columns(effective="renewal_effective") if renewals else self.rows
        rows = in_order(rows.drop("renewal_effective"), [*self.by, "effective"])
        return attrs.evolve(self, rows=rows)

    @staticmethod
    def renewals_among(policies: Table) -> pl.Series | None:
        """Whether each row is a renewal or new business, if a column says; null for other rows."""
        for header in policies.columns:
            if re.search(_SAYS_RENEWAL, header):
                cells = policies.frame.lazy().select(pl.col(header).cast(pl.String)).collect()
                word = pl.first().str.strip_chars().str.to_lowercase()
                renews = word.str.contains(r"^(r|rb|rn|rnw|rnl|rwl|ren|rnwl)$|^renew")
                known = renews | word.str.contains(r"^(n|nb|nbs)$|^(new|incept)")
                if re.fullmatch(r"(?i)(is.?)?renewal(.?(flag|ind|indicator))?", header):
                    renews |= word.is_in(["y", "yes", "true", "1"])
                    known |= renews | word.is_in(["no", "false", "0"])
                found = cells.select(pl.when(known).then(renews)).to_series()
                if found.count():
                    policies.column(header)
                    return found
        return None

    @property
    def segments(self) -> pl.DataFrame:
        return self.rows.select(self.by).unique(maintain_order=True)

    def level(
        self, rows: pl.DataFrame, dates: pl.Series, renewals: pl.Series | None = None
    ) -> Floats:
        """The level at which a policy of each row's segment would start on each date.

        `renewals` says which rows are, and is needed for a date between a change's two.
        """
        if self.has_two_dates:
            new, renewed = (self.of_business(each).level(rows, dates) for each in (False, True))
            if renewals is None:
                renewals = pl.repeat(None, len(dates), dtype=pl.Boolean, eager=True)
            unclear = renewals.is_null() & pl.Series(~np.isclose(new, renewed, rtol=1e-12, atol=0))
            if unclear.any():
                raise InputError(
                    f"the rate for a policy of {dates.filter(unclear)[0]} depends on whether it "
                    "is new business or a renewal",
                    where=self.name,
                    fix="Give the policies a column action, with new or renewal.",
                )
            return np.where(renewals.fill_null(False).to_numpy(), renewed, new)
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


def _typed(table: Table, measures: list[str]) -> pl.DataFrame:
    kinds = {"effective": "date", "renewal_effective": "date??", "applies": "text??"}
    kinds |= dict.fromkeys(("level", "share", "discount", "previous_discount"), "number??")
    if "change_factor" in measures:
        rows = table.typed(**kinds, change_factor="number")
        factor = pl.col("change_factor")
        table.refuse(rows, factor <= 0, "the factor is not above zero", "Write -5% as 0.95.")
        return rows.with_columns(change=factor - 1).drop("change_factor")
    try:
        return table.typed(**kinds, change="change??")
    except InputError as error:
        if "change" in measures and error.where.endswith(f"'{table.column('change')}'"):
            _filings.refuse_factors(table)
        raise


def _warn_of_repeats(table: Table, rows: pl.DataFrame) -> None:
    is_repeated = pl.struct(pl.exclude(Table.ROW)).is_duplicated() & (pl.col("change") != 0)
    repeated = rows.filter(is_repeated)
    if repeated.height:
        warn(
            f"{table.place(repeated[Table.ROW][0])}: the same change is given twice for one day, "
            "and the two compound. Remove one, combine them, or name the segments in by."
        )


def _warn_of_unread(table: Table, rows: pl.DataFrame) -> None:
    """A column that is not read may say whose each change is, or when renewals get it."""
    read = {table.column(n) for n in (*RateHistory.declared.fields, *table.by) if table.has(n)}
    unread = [name for name in table.columns if name not in read and not re.search(_REMARKS, name)]
    for name in table.columns:
        if name not in read and re.search(r"(?i)renew|^ren\b|\brnw", name):
            warn(
                f"{table.name}: the column '{name}' is not read. If it is the day of the change "
                "for renewals, call it renewal_effective."
            )
    cells = table.frame.lazy().select(pl.col(unread).cast(pl.String)).collect()
    for name in unread:
        labels = rows.select(*table.by, "effective", _label=cells[name]).drop_nulls("_label")
        distinct = labels["_label"].unique(maintain_order=True)
        count = pl.col("_label").n_unique()
        splits = labels.select((count.over(table.by) if table.by else count).max()).item() or 0
        # Codes recur, share a day or are short; a column of remarks or of figures does not.
        is_code = (
            len(distinct) < labels.height
            or labels["effective"].is_duplicated().any()
            or distinct.str.contains(r"^[A-Za-z]{1,4}$").all()
            or re.search(r"(?i)state|line|coverage|territory|company|product|class|segment", name)
        )
        is_figure = distinct.str.contains(r"[.%,]\d|\d%|^(19|20)\d\d$").any()
        if splits > 1 and is_code and not is_figure:
            warn(
                f"{table.name}: the changes of each '{name}' ({some(distinct)}) are compounded "
                f"into one history. If each has its own, name {name} in by (--by)."
            )


def _warn_of_large(table: Table, rows: pl.DataFrame) -> None:
    change = pl.col("change")
    table.warn(
        rows,
        (change > _LARGE + 1e-12) & (change < 1),
        "the change is {change:+.4g}, a rise of {change:.1%}",
        "If it is a factor or a number of percent, write the change with its % sign: 0.95 as "
        "-5%, or 0.8 as 0.8%. A column of factors can be named change_factor.",
    )
    table.warn(
        rows,
        (change < -_LARGE - 1e-12) | (change >= 1),
        "the change of {change:+.1%} is over 50%",
        "Check it against the filing.",
    )


def _with_reach(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """With `in_force` where it is said, and `applies` in one spelling."""
    applies = pl.col("applies").str.to_lowercase().str.replace_all(r"[\s_]+", "-")
    applies = applies.replace("inforce", "in-force")
    unknown = ~applies.is_in([*_ON_RENEWAL, *_IN_FORCE])
    cause = "'{applies}' does not say what the change applies to"
    table.refuse(rows, unknown, cause, "Write renewal or in-force.")
    rows = rows.with_columns(applies=applies, in_force=applies.is_in(_IN_FORCE))
    cause = "a change for policies in force has one date"
    two_dates = pl.col("renewal_effective") != pl.col("effective")
    table.refuse(rows, two_dates & pl.col("in_force"), cause, "Leave renewal_effective blank.")
    return rows


def _paired(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """One row for a change that has a row for new business and another for renewals."""
    for_new, for_renewals = (
        pl.col("applies").is_in(words).fill_null(False) for words in (_FOR_NEW, _FOR_RENEWALS)
    )
    if not rows.select(for_new.any() & for_renewals.any()).item():
        return rows
    alike = [*table.by, "change", "level", "share", "discount", "previous_discount"]
    rows = rows.with_columns(
        _turn=pl.int_range(pl.len()).over(*alike, for_new.alias("_new"), for_renewals)
    )
    pair = [*alike, "_turn"]
    table.refuse(
        rows,
        (for_new | for_renewals) & ~(for_new.any() & for_renewals.any()).over(pair),
        "the change applies to {applies}, and no row gives it for the other business",
        "Add that row, or write new-and-renewal.",
    )
    renewed = pl.col("effective").filter(for_renewals).first().over(pair)
    dates = pl.when(for_new).then(renewed).otherwise("renewal_effective")
    return rows.with_columns(renewal_effective=dates).filter(~for_renewals)


def _levels_as_changes(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    if not rows["level"].count():
        return rows
    table.refuse(rows, pl.col("level").is_null(), "levels and changes are mixed", "Use one kind.")
    table.refuse(rows, pl.col("level") <= 0, "the level is not above zero")
    rows = rows.unique([*table.by, "effective", "level"], keep="first", maintain_order=True)
    table.refuse_repeats(rows, [*table.by, "effective"], "Give one level for each day.")
    step = (pl.col("level") / pl.col("level").shift() - 1).fill_null(0.0)
    return rows.with_columns(change=step.over(table.by) if table.by else step)
