"""The three ways to divide expenses into fixed and variable."""

from __future__ import annotations

import attrs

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
            CATEGORY,
            {
                **FIELDS,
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
