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
    InputError,
    Judgment,
    Keyed,
    Method,
    Reference,
    Rows,
    Table,
    choice,
    note,
    warn_of_lookalikes,
)
from ratewright_indication._rows import in_time_order

PERMISSIBLE = {
    "variable_expense_ratio": "Expenses that move with premium, as a ratio to it.",
    "profit_provision": "The provision for profit and contingencies, as a ratio to premium.",
    "permissible": "The share of premium that is left for losses, LAE and fixed expenses.",
    "total_permissible": "The share of premium that is left for losses and LAE.",
}
_CATEGORY = {"category": Field("text", "The kind of expense, such as commission or general.")}
_FIELDS = {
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

_EXAMPLE = '''
    [given]
    expenses = """
    category,year,amount,fixed_share
    general,2022,590,0.75
    general,2023,640,0.75
    commission,2022,1230,0
    commission,2023,1330,0
    taxes,2022,260,0.25
    taxes,2023,275,0.25
    """

    [[step]]
    id = "provisions"
    technique = "{}"
    expenses = "=expenses"
    written_premium = {{ 2022 = 10200, 2023 = 11000 }}
    earned_premium = {{ 2022 = 9800, 2023 = 10600 }}
    profit_provision = 0.05
'''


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
        "expenses": Rows(_CATEGORY, _FIELDS),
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
        "The provision for profit and contingencies.", 0, above=-1, below=1
    )
    latest: Keyed | None = choice(
        "Average only the latest n periods; may vary by category.", None, at_least=1
    )
    selected: Keyed | None = choice(
        "Ratios that replace the averages, by category.", None, at_least=0, below=1
    )

    def compute(
        self,
        expenses: Table,
        written_premium: Figures | None = None,
        earned_premium: Figures | None = None,
    ) -> Exhibit:
        """Select a ratio for each category, and add them up.

        Args:
            expenses: A row for each category, and perhaps each period.
            written_premium: Written premium by period.
            earned_premium: Earned premium by period.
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
                shown=False,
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
        return sheet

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


@attrs.frozen
class AllVariableExpenses(_ByCategory):
    r"""Treats every underwriting expense as a share of premium.

    $$\text{permissible loss ratio} = 1 - \sum_c \frac{\text{expense}_c}{\text{premium}} - Q$$

    **Assumes** that all expenses move with premium.

    **Misleads** when some do not: small policies are undercharged and large ones overcharged, and
    any indicated change is exaggerated.
    """

    technique = "all-variable-expenses"
    reference = "Werner & Modlin, chapter 7"
    example = _EXAMPLE.format(technique)

    def _summary(self, categories: Exhibit) -> Exhibit:
        sheet = categories.by_segment("All-variable expenses").with_parts(categories=categories)
        return sheet.gather("variable_expense_ratio", categories["ratio"], "Variable expense ratio")


@attrs.frozen
class PremiumBasedExpenses(_ByCategory):
    r"""Splits each category's ratio to premium into a fixed and a variable part.

    $$F = \sum_c r_c \, s_c, \qquad V = \sum_c r_c \, (1 - s_c)$$

    with $s_c$ the category's fixed share.

    **Assumes** that fixed expenses and premium will keep their past proportion.

    **Misleads** after a large rate change, and when a countrywide ratio is used in a state whose
    average premium is unusual.
    """

    technique = "premium-based-expenses"
    label = "Premium-based expenses"
    reference = "Werner & Modlin, chapter 7"
    example = _EXAMPLE.format(technique)
    takes = {"average_premium": Judgment()}
    gives = {
        "fixed_expense_ratio": "Fixed expenses, as a ratio to premium.",
        "average_premium": "The projected average premium, as given.",
        "fixed_expense": "Fixed expenses per exposure.",
    }
    variations = (*_ByCategory.variations, {"average_premium": 520})

    average_premium: Keyed | None = choice(
        "Projected average premium, to give the fixed expense per exposure.", None, above=0
    )

    def _summary(self, categories: Exhibit) -> Exhibit:
        categories = self._split(categories).formula(
            "fixed", "ratio * fixed_share", format="percent"
        )
        sheet = categories.by_segment("Premium-based expenses").with_parts(categories=categories)
        sheet = sheet.gather("fixed_expense_ratio", categories["fixed"], "Fixed expense ratio")
        sheet = sheet.gather(
            "variable_expense_ratio", categories["variable"], "Variable expense ratio"
        )
        if self.average_premium is None:
            return sheet
        return sheet.take_all(average_premium=self.average_premium).formula(
            "fixed_expense", "fixed_expense_ratio * average_premium", "Fixed expense per exposure"
        )


@attrs.frozen
class ExposureBasedExpenses(_ByCategory):
    r"""States fixed expenses per exposure or policy, trended, and variable ones as a ratio.

    $$F = \sum_c s_c \times \text{mean}\left(\frac{\text{expense}_{c,t}}{\text{exposure}_t}
    \times \text{trend}_t\right)$$

    **Assumes** that fixed expense is the same for every exposure.

    **Misleads** where there are economies of scale, or new business costs more than renewals.
    """

    technique = "exposure-based-expenses"
    label = "Exposure-based expenses"
    reference = "Werner & Modlin, chapter 7"
    example = (
        _EXAMPLE.format(technique)
        + """    written_exposure = { 2022 = 20.4, 2023 = 21.2 }
    earned_exposure = { 2022 = 20.0, 2023 = 20.8 }
    trend_factor = { 2022 = 1.093, 2023 = 1.061 }
    """
    )
    takes = {
        "expenses": Rows(
            _CATEGORY,
            {
                **_FIELDS,
                "exposure": Field("number", "The row's own exposure, or number of policies."),
                "per_exposure": Field("number", "Not used: each row needs its amount."),
            },
        ),
        "written_exposure": Reference(("period", "category"), split=True),
        "earned_exposure": Reference(("period", "category"), split=True),
        "trend_factor": Reference(("period", "category"), time="reconciled"),
    }
    gives = {
        "fixed_expense": "Fixed expenses per exposure, trended.",
        "amounts": "Each category's expense per exposure.",
        "amounts.average": "The mean of its trended amounts over the periods used.",
        "amounts.selected": "Blank, since only ratios are selected.",
        "amounts.trended": "The amount that is used.",
        "amounts.fixed_share": "The share of it that is fixed.",
        "amounts.fixed": "The fixed part of the amount.",
        "amounts.history": "Each row's expense over its exposure, and its trend.",
    }

    trend_factor: Keyed = choice(
        "Brings each period's expense to the new rates, such as a trend step.", 1, above=0
    )

    def compute(
        self,
        expenses: Table,
        written_premium: Figures | None = None,
        earned_premium: Figures | None = None,
        written_exposure: Figures | None = None,
        earned_exposure: Figures | None = None,
    ) -> Exhibit:
        """Select each category's ratio and its amount per exposure.

        Args:
            expenses: A row for each category, and perhaps each period, with its `amount`.
            written_premium: Written premium by period.
            earned_premium: Earned premium by period.
            written_exposure: Written exposure, or policies, by period.
            earned_exposure: Earned exposure, or policies, by period.
        """
        if not expenses.has("amount"):
            raise InputError("an expense per exposure needs each 'amount'", where=expenses.name)
        ratios = self._split(
            self._categories(
                self._history(expenses, "premium", written_premium, earned_premium, "ratio"),
                "ratio",
            )
        )
        history = self._history(
            expenses, "exposure", written_exposure, earned_exposure, "per_exposure"
        )
        history = history.take("trend_factor", self.trend_factor, "Trend factor", "factor").formula(
            "trended", "per_exposure * trend_factor"
        )
        amounts = self._categories(history, "trended").with_title("Fixed expense per exposure")
        amounts = amounts.take("fixed_share", ratios["fixed_share"]).formula(
            "fixed", "trended * fixed_share"
        )
        sheet = ratios.by_segment("Exposure-based expenses").with_parts(
            categories=ratios, amounts=amounts
        )
        sheet = sheet.gather("fixed_expense", amounts["fixed"], "Fixed expense per exposure")
        return with_permissible(
            sheet.gather("variable_expense_ratio", ratios["variable"], "Variable expense ratio"),
            self.profit_provision,
        )
