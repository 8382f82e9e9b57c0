"""The question that every way to a base rate answers, and the manual that it leads to."""

from __future__ import annotations

from typing import Any

import attrs
import polars as pl

from ratewright import Exhibit, InputError, Keyed, Method, Table, choice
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


@attrs.frozen
class BaseRateMethod(Method):
    """What base rate gives the target premium? By segment, the `base_rate`; and a rate manual."""

    vocabulary = ("relativities", "policies")
    answer = "base_rate"


@attrs.frozen
class _ToTarget(BaseRateMethod):
    target_premium: Keyed | None = choice(
        "The average premium per exposure to reach.", None, above=0
    )
    current_premium: Keyed | None = choice(
        "The average premium per exposure at current rates.", None, above=0
    )
    overall_change: Keyed | None = choice(
        "The change to make in that, in place of a target.", None, above=-1
    )
    fee: Keyed = choice("The new fee per exposure.", 0, at_least=0)
    additive: tuple[str, ...] = choice(
        "Variables whose discounts are added together before they are applied.", ()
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
        by = tuple(key for key in table.by if key not in ("variable", "level"))
        optional = dict.fromkeys(
            ("relativity", "discount", "current", "current_discount", "exposure", "premium"),
            "number??",
        )
        rows = table.with_by(by).typed(variable="text", level="text", **optional)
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
        return sheet

    def _steps(self, levels: Exhibit, summary: Exhibit, base: str) -> list[dict[str, Any]]:
        """A manual's steps: base rate x relativities x (1 - additive discounts) + fee, per
        exposure.
        """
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


def by_segment(summary: Exhibit, name: str) -> Any:
    """A figure as a manual holds it: a number, or a table keyed by segment."""
    cause = f"there is no {name.replace('_', ' ')}, since a figure that it needs is unknown or zero"
    summary.refuse(pl.col(name).is_null(), cause)
    return summary.rows.select(*summary.by, name) if summary.by else float(summary.rows[name][0])


def with_manual(summary: Exhibit, steps: list[dict[str, Any]]) -> Exhibit:
    return summary.with_files({MANUAL_FILE: RateManual.text("the proposed manual", steps)})
