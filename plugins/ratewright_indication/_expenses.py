"""Provisions for underwriting expenses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    Judgment,
    Keyed,
    Method,
    Reference,
    Rows,
    Table,
    choice,
    note,
    some,
    warn_of_lookalikes,
)
from ratewright_indication._rows import in_time_order

PERMISSIBLE = {
    "variable_expense_ratio": "Expenses that move with premium, as a ratio to it.",
    "profit_provision": "The provision for profit and contingencies, as a ratio to premium.",
    "permissible": "The share of premium that is left for losses, LAE and fixed expenses.",
    "total_permissible": "The share of premium that is left for losses and LAE.",
}
CATEGORY = {"category": Field("text", "The kind of expense, such as commission or general.")}
FIELDS = {
    "period": Field("key", "The year or other period of the expense."),
    "amount": Field("number", "The expense, to be divided by premium."),
    "ratio": Field("number", "The expense as a ratio to premium, in place of an amount."),
    "fixed_share": Field("number", "The share of the category that is fixed, from 0 to 1."),
    "premium": Field("number", "The row's own premium, as for a countrywide or a state figure."),
    "basis": Field(
        "text",
        "What an amount is divided by. By default earned for general expense, and else written.",
        words=("written", "earned"),
    ),
}


@attrs.frozen
class ExpenseProvision(Method):
    """What do underwriting expenses take? By segment: the `variable_expense_ratio`, and any
    `fixed_expense_ratio` or `fixed_expense` per exposure.
    """

    vocabulary = (
        "expenses",
        "written_premium",
        "earned_premium",
        "written_exposure",
        "earned_exposure",
    )
    answer = "variable_expense_ratio"


@attrs.frozen
class _ByCategory(ExpenseProvision):
    takes = {
        "expenses": Rows(CATEGORY, FIELDS),
        "written_premium": Reference(("period", "category"), split=True),
        "earned_premium": Reference(("period", "category"), split=True),
        "profit_provision": Judgment(),
        "latest": Judgment("category"),
        "selected": Judgment("category"),
    }
    gives = {
        **PERMISSIBLE,
        "categories": "Each category's ratio to premium.",
        "categories.average": "The mean of its ratios over the periods used.",
        "categories.selected": "The ratio that was selected in place of the mean.",
        "categories.ratio": "The ratio that is used.",
        "categories.fixed_share": "The share of it that is fixed.",
        "categories.variable": "The variable part of the ratio.",
        "categories.fixed": "The fixed part of the ratio.",
        "categories.history": "Each row's expense over its premium.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"latest": 1},
        {"latest": {"general": 1}},
        {"selected": {"general": 0.07}},
    )

    profit_provision: Keyed = choice(
        "The provision for profit and contingencies, as a ratio to premium, such as 0.05.",
        0,
        above=-1,
        below=1,
    )
    latest: Keyed | None = choice(
        "The number of latest periods to average, which may vary by category. By default all are "
        "averaged.",
        None,
        at_least=1,
    )
    selected: Keyed | None = choice(
        "Selected ratios to premium by category, such as `{ general = 0.07 }`. A category that has "
        "none takes its average.",
        None,
        at_least=0,
        below=1,
    )

    def compute(
        self,
        expenses: Table,
        written_premium: Figures | None = None,
        earned_premium: Figures | None = None,
    ) -> Exhibit:
        """Select a ratio for each category, and add them up.

        Args:
            expenses: A row for each category, and perhaps each period, with an `amount` or a
                `ratio`.
            written_premium: Written premium by period, as money. It divides the amounts whose
                `basis` is written, unless a row has its own `premium`.
            earned_premium: Earned premium by period, as money. It divides the amounts whose `basis`
                is earned, unless a row has its own `premium`.
        """
        history = self._history(expenses, "premium", written_premium, earned_premium, "ratio")
        return with_permissible(
            self._summary(self._categories(history, "ratio")), self.profit_provision
        )

    def _summary(self, categories: Exhibit) -> Exhibit:
        raise NotImplementedError

    def _history(
        self, table: Table, base: str, written: Figures | None, earned: Figures | None, name: str
    ) -> Exhibit:
        """Each row's expense over its premium or exposure, as the column `name`."""
        by = tuple(key for key in table.by if key != "category")
        keys = [*by, "category", *(["period"] if table.has("period") else [])]
        numbers = dict.fromkeys(("amount", name, base, "fixed_share"), "number??")
        rows = table.typed(category="text", period="key??", basis="text??", **numbers)
        warn_of_lookalikes(rows["category"], table.name)
        table.refuse(
            rows,
            pl.col("category").str.contains(r"(?i)^(grand |sub-?)?totals?$")
            & (pl.col("category").n_unique().over(by or pl.lit(1)) > 1),
            "'{category}' would be added to the categories that it sums",
            "Remove that row.",
        )
        table.refuse_repeats(rows, keys, "Give each category one row a period.")
        table.refuse(
            rows,
            pl.col("amount").is_null() == pl.col(name).is_null(),
            f"give an amount or a {name.replace('_', ' ')}, and not both",
        )
        table.refuse(
            rows, ~pl.col("fixed_share").is_between(0, 1), "the fixed share is not between 0 and 1"
        )
        usual = (
            pl.when(pl.col("category").str.contains("(?i)general"))
            .then(pl.lit("earned"))
            .otherwise(pl.lit("written"))
        )
        rows = rows.with_columns(basis=pl.coalesce(pl.col("basis").str.to_lowercase(), usual))
        table.refuse(
            rows,
            ~pl.col("basis").is_in(["written", "earned"]),
            "'{basis}' is not a basis",
            "Write written or earned.",
        )
        rows = rows.rename({name: "given"})
        rows = in_time_order(rows, keys) if "period" in keys else rows.drop("period")
        sheet = (
            Exhibit(f"Expenses over {base}", rows, keys, by=by)
            .given("amount")
            .given(
                "given",
                "Given",
                "percent" if name == "ratio" else "amount",
                shown=bool(rows["given"].count()),
            )
        )
        sheet = sheet.given(base, f"Own {base}", shown=False).value(
            "is_earned",
            (pl.col("basis") == "earned").cast(pl.Int8),
            "Over earned (1) or written (0)",
        )
        for kind, figures in (("written", written), ("earned", earned)):
            sheet = sheet.take(
                kind,
                figures if figures is not None else Figures.of({}),
                f"{kind.title()} {base}",
                missing="unknown",
                shown=figures is not None,
            )
        sheet = sheet.formula(
            "divisor",
            f"first_known({base}, where(is_earned, earned, written))",
            base.title(),
            optional=True,
        )
        sheet = sheet.formula(
            name,
            "first_known(given, amount / divisor)",
            format="percent" if name == "ratio" else "amount",
        )
        table.refuse(
            sheet.rows,
            pl.col(name).is_null(),
            f"there is no {{basis}} {base} to divide {{category}} by",
        )
        if name != "ratio":
            return sheet
        return sheet.warn(
            pl.col(name) >= 1,
            "An expense is 100% of premium or more",
            "Write a ratio of 5 percent as 5% or 0.05, and amounts in the premium's unit.",
        )

    def _categories(self, history: Exhibit, name: str) -> Exhibit:
        keys, used = [*history.by, "category"], pl.lit(True)
        rows = history.rows.group_by(keys, maintain_order=True).agg(
            pl.col("fixed_share").drop_nulls().last()
        )
        sheet = Exhibit("Selected expenses", rows, keys, by=history.by)
        if self.latest is not None:
            if "period" not in history.keys:
                note("latest changes nothing, since the expenses have no periods.")
            window = history.take("_latest", self.latest, missing="override").rows["_latest"]
            used = (pl.int_range(pl.len(), 0, -1).over(keys) <= window).fill_null(True)
        figures = history[name].filter(history.rows.with_columns(_used=used)["_used"])
        selections: Any = {} if self.selected is None or name != "ratio" else self.selected
        sheet = sheet.gather("average", figures, "Average", how="mean").take(
            "selected", selections, "Selected", "percent", missing="override"
        )
        return sheet.formula(
            name, "first_known(selected, average)", format=history.column(name).format
        ).with_parts(history=history)

    def _split(self, categories: Exhibit) -> Exhibit:
        shares = pl.col("fixed_share").drop_nulls().n_unique().over(categories.keys)
        varying = categories.parts["history"].rows.filter(shares > 1)["category"]
        if len(varying):
            names = some(varying.unique(maintain_order=True))
            note(f"The fixed_share of {names} differs by period, and the latest is used.")
        categories = categories.given("fixed_share", format="percent").refuse(
            pl.col("fixed_share").is_null(), "there is no fixed_share", "Give it, if only as 0."
        )
        return categories.formula("variable", "ratio * (1 - fixed_share)", format="percent")


def with_permissible(sheet: Exhibit, profit: Keyed) -> Exhibit:
    """Add the profit provision and what is left of the premium, which must be something."""
    sheet = sheet.take("profit_provision", profit, "Profit provision", "percent")
    sheet = sheet.formula(
        "permissible",
        "1 - variable_expense_ratio - profit_provision",
        "Variable permissible loss ratio",
        "percent",
    )
    cause = (
        "variable expense of {variable_expense_ratio:.1%} and profit of {profit_provision:.1%} "
        "leave no premium for losses"
    )
    sheet.refuse(pl.col("permissible") <= 1e-12, cause, "Check them: 20% is written 0.2.")
    if "fixed_expense_ratio" not in sheet:
        return sheet
    return sheet.formula(
        "total_permissible",
        "permissible - fixed_expense_ratio",
        "Total permissible loss ratio",
        "percent",
    )
