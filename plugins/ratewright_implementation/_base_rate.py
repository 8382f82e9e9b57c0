"""The question that every way to a base rate answers, and the manual that it leads to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    InputError,
    Judgment,
    Keyed,
    Method,
    Table,
    choice,
    describe,
    warn_of_lookalikes,
    warn_of_percents,
)
from ratewright_rating import MANUAL_FILE, RateManual

GIVEN = '''
    [given]
    relativities = """
    variable,level,current,relativity,exposure
    territory,rural,1.00,1.00,660
    territory,urban,1.25,1.40,540
    age,adult,1.00,1.00,900
    age,youth,1.50,1.75,300
    """
    book = """
    territory,age,exposure
    rural,adult,600
    rural,youth,60
    urban,adult,300
    urban,youth,240
    """

    [[step]]
    id = "base"
    relativities = "=relativities"
    current_premium = 505
    overall_change = 0.06
    fee = 30
'''

_MOST_LEAP = 10

LEVEL = {
    "variable": Field("text", "The name of a rating variable."),
    "level": Field("text", "One of its levels."),
}
ABOUT_LEVEL = {
    "relativity": Field("number", "The level's proposed relativity."),
    "discount": Field("number", "Its proposed discount, as 0.1, in place of a relativity."),
    "current": Field("number", "The level's current relativity.", also="current_relativity"),
    "current_discount": Field("number", "Its current discount, in place of `current`."),
    "exposure": Field("number", "The level's exposure."),
    "premium": Field("number", "The level's premium at current rates, without any fee."),
}


@attrs.frozen
class BaseRateMethod(Method):
    """What base rate gives the target premium? By segment, the `base_rate`; and a rate manual."""

    vocabulary = ("relativities", "policies")
    answer = "base_rate"


@attrs.frozen
class _ToTarget(BaseRateMethod):
    takes = dict.fromkeys(
        ("target_premium", "current_premium", "overall_change", "fee"), Judgment()
    )
    gives = {
        "current_premium": "The average premium per exposure at current rates.",
        "overall_change": "The change to make in the average premium.",
        "target_premium": "The average premium per exposure to reach.",
        "fee": "The new fee per exposure.",
        "base_rate": "The new base rate per exposure.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"overall_change": None, "target_premium": 560},
        {"additive": ["territory", "age"]},
    )

    target_premium: Keyed | None = choice(
        "The average premium to reach, as money per exposure with the fee. Give this or "
        "`overall_change`.",
        None,
        above=0,
    )
    current_premium: Keyed | None = choice(
        "The average premium at current rates, as money per exposure with any fee. An "
        "`overall_change` is measured from it.",
        None,
        above=0,
    )
    overall_change: Keyed | None = choice(
        "The change to make in the average premium, such as 0.06. Give this or `target_premium`.",
        None,
        above=-1,
    )
    fee: Keyed = choice(
        "The new fee, as money per exposure. It is added after all the relativities.", 0, at_least=0
    )
    additive: tuple[str, ...] = choice(
        "The names of the variables whose discounts are added together before they are applied. By "
        "default all variables multiply.",
        (),
    )

    def check(self) -> None:
        if (self.target_premium is None) == (self.overall_change is None):
            raise InputError(
                f"{self.technique} needs either 'target_premium' or 'overall_change'",
                fix="Set one of them.",
            )

    def _with_target(self, sheet: Exhibit) -> Exhibit:
        sheet = sheet.take_all(
            current_premium=(self.current_premium, "amount", "Current average premium")
        )
        if self.target_premium is not None:
            sheet = sheet.take(
                "target_premium", self.target_premium, "Target average premium", "amount"
            )
        elif "current_premium" not in sheet:
            raise InputError("an overall change needs 'current_premium'")
        else:
            sheet = sheet.take_all(overall_change=(self.overall_change, "change"))
            sheet = sheet.formula(
                "target_premium", "current_premium * (1 + overall_change)", "Target average premium"
            )
        sheet = sheet.take("fee", self.fee, "Fee", "amount")
        return sheet.refuse(
            pl.col("fee") >= pl.col("target_premium"),
            "the fee alone is more than the target premium",
        )

    def _levels(self, table: Table) -> Exhibit:
        """By variable and level: `relativity`, and any of `current`, `exposure` and `premium`."""
        warn_of_percents(1, overall_change=self.overall_change)
        by = tuple(key for key in table.by if key not in ("variable", "level"))
        optional = dict.fromkeys(ABOUT_LEVEL, "number??")
        rows = table.with_by(by).typed(variable="text", level="text", **optional)
        if rows.is_empty():
            raise InputError("there are no relativities", where=table.name)
        warn_of_misspelt(rows, table.name)
        for name, discount in (("relativity", "discount"), ("current", "current_discount")):
            differ = (pl.col(name) + pl.col(discount) - 1).abs() > 1e-9
            table.refuse(rows, differ, f"its {name} and its {discount} disagree", "Give only one.")
        keys = [*by, "variable", "level"]
        table.refuse_repeats(rows, keys, "Give each level one row.")
        rows = rows.with_columns(
            relativity=pl.coalesce("relativity", 1 - pl.col("discount")),
            current=pl.coalesce("current", 1 - pl.col("current_discount")),
        )
        table.refuse(
            rows,
            ~(pl.col("relativity") > 0).fill_null(False),
            "{variable} {level} needs a relativity above zero, or a discount",
        )
        table.refuse(rows, pl.col("current") <= 0, "the current relativity is not above zero")
        for name in self.additive:
            if name not in rows["variable"]:
                raise InputError(f"there is no variable '{name}'", where="additive")
        sheet = Exhibit("Relativities", rows, keys, by=by)
        for name in ("exposure", "premium", "current", "relativity"):
            sheet = (
                sheet.given(name, format="amount" if name in ("exposure", "premium") else "factor")
                if rows[name].count()
                else sheet
            )
        return warned_of_leaps(sheet, "relativity")

    def _steps(self, levels: Exhibit, summary: Exhibit, base: str) -> list[dict[str, Any]]:
        """A manual's steps: base rate x relativities x (1 - additive discounts) + fee, per
        exposure.
        """
        levels.refuse(
            pl.col("variable").is_in(list(levels.by)),
            "{variable} is both a rating variable and a segment column",
            "Take it out of by, or give one of them another name.",
        )
        tables = {
            str(name): rows.select(*levels.by, pl.col("level").alias(str(name)), "relativity")
            for (name,), rows in levels.rows.group_by("variable", maintain_order=True)
        }
        steps = [{"name": "base rate", "multiply": by_segment(summary, base)}]
        steps += [
            {"name": name, "multiply": rows}
            for name, rows in tables.items()
            if name not in self.additive
        ]
        if self.additive:
            changes = [
                tables[name].with_columns(change=pl.col("relativity") - 1).drop("relativity")
                for name in self.additive
            ]
            steps.append({"name": "discounts", "modify": changes})
        return [
            *steps,
            {"name": "fee", "add": by_segment(summary, "fee")},
            {"name": "exposure", "multiply": {"column": "exposure"}},
        ]


def warn_of_misspelt(rows: pl.DataFrame, where: str) -> None:
    """Variables, or levels of one variable, whose names differ only in case or spacing."""
    if "variable" not in rows.columns:
        warn_of_lookalikes(rows["level"], where)
        return
    warn_of_lookalikes(rows["variable"], where)
    named = pl.concat_str("variable", "level", separator=" ")
    warn_of_lookalikes(rows.select(named).to_series(), where)


def warned_of_leaps(levels: Exhibit, proposed: str) -> Exhibit:
    """Relativities may be on any base, so only the current ones give the proposed a scale."""
    return levels.warn(
        ~(pl.col(proposed) / pl.col("current")).is_between(1 / _MOST_LEAP, _MOST_LEAP, "none"),
        f"The current and proposed relativities differ {_MOST_LEAP} times or more",
        "Write each as a factor, such as 1.25, and not as 125 or 25%.",
    )


def with_totals_compared(levels: Exhibit, name: str) -> Exhibit:
    """Every variable splits the same book, so one with a smaller total lacks a level."""
    total = pl.col(name).sum().over(*levels.by, "variable")
    rows = levels.rows.with_columns(_total=total).unique(
        [*levels.by, "variable"], maintain_order=True
    )
    rows = rows.with_columns(_most=pl.max("_total").over(levels.by or pl.lit(1)))
    short = rows.filter(pl.col("_total") < 0.99 * pl.col("_most"))
    if short.is_empty():
        return levels
    row = short.row(0, named=True)
    return levels.with_warnings(
        f"The {name} of {describe({key: row[key] for key in (*levels.by, 'variable')})} adds up to "
        f"{row['_total']:,.10g}, and that of another variable to {row['_most']:,.10g}. List every "
        "level of each variable, with the one that gets no discount."
    )


def by_segment(summary: Exhibit, name: str) -> Any:
    """A figure as a manual holds it: a number, or a table keyed by segment."""
    cause = f"there is no {name.replace('_', ' ')}, since a figure that it needs is unknown or zero"
    summary.refuse(pl.col(name).is_null(), cause)
    return summary.rows.select(*summary.by, name) if summary.by else float(summary.rows[name][0])


def with_manual(summary: Exhibit, steps: list[dict[str, Any]]) -> Exhibit:
    return summary.with_files({MANUAL_FILE: RateManual.text("the proposed manual", steps)})
