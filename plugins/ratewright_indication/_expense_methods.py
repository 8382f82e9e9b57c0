"""The three ways to divide expenses into fixed and variable."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Reference,
    Rows,
    Table,
    choice,
    warn_of_factors,
)
from ratewright_indication._expenses import CATEGORY, FIELDS, _ByCategory, with_permissible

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
class AllVariableExpenses(_ByCategory):
    """Treats every underwriting expense as a share of premium.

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
    """Splits each category's ratio to premium into a fixed and a variable part.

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
        "The projected average premium, as money per exposure. With it, the fixed expense is given "
        "per exposure too.",
        None,
        above=0,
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
    """States fixed expenses per exposure or policy, trended, and variable ones as a ratio.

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
            CATEGORY,
            {
                **FIELDS,
                "exposure": Field("number", "The row's own exposure, or number of policies."),
                "per_exposure": Field(
                    "number", "The expense per exposure, on a row with a `ratio` and no amount."
                ),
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
        "The factor, such as 1.06, that brings each period's expense per exposure to the time of "
        "the new rates. It may be a trend step's `factor`.",
        1,
        above=0,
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
            written_premium: Written premium by period, as money. It divides the amounts whose
                `basis` is written, unless a row has its own `premium`.
            earned_premium: Earned premium by period, as money. It divides the amounts whose `basis`
                is earned, unless a row has its own `premium`.
            written_exposure: Written exposure, or the number of policies, by period. It divides the
                amounts whose `basis` is written.
            earned_exposure: Earned exposure, or the number of policies, by period. It divides the
                amounts whose `basis` is earned.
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
        warn_of_factors(trend_factor=self.trend_factor)
        history = history.take("trend_factor", self.trend_factor, "Trend factor", "factor").formula(
            "trended", "per_exposure * trend_factor"
        )
        history.refuse(pl.col("trend_factor").is_null(), "trend_factor is blank", "Fill it in.")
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
