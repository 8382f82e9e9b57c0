"""Trend in one step."""

from __future__ import annotations

import attrs

from ratewright import Exhibit, Figures, Keyed, Periods, choice
from ratewright_trend._dates import _Dated, with_trended


@attrs.frozen
class OneStepTrend(_Dated):
    r"""Compounds one rate from each period's average date to the average date under new rates.

    $$\text{factor} = (1 + r)^{t}$$

    With level writing, the future average written date is half-way through the time that the
    rates are in effect, and the average earned or accident date is half a term later. For a pure
    premium, give $(1 + \text{frequency})(1 + \text{severity}) - 1$ as the rate.

    **Assumes** that one rate holds for the past and the future.

    **Misleads** when the series has changed direction, or when a one-off change in rates,
    benefits or mix was left in the data from which the rate was chosen.
    """

    technique = "one-step-trend"
    label = "One-step trend"
    reference = "Werner & Modlin, chapters 5 and 6"
    example = """
        [[step]]
        id = "trended_losses"
        technique = "one-step-trend"
        amounts = { 2021 = 2900, 2022 = 3150, 2023 = 3300 }
        rate = 0.04
        effective = 2025-01-01
        term_months = 6
    """

    rate: Keyed = choice("The rate of trend, for a year unless said otherwise.", above=-1)
    years: Keyed | None = choice("The length of the trend, in place of dates.", None)

    def compute(self, periods: Periods | None = None, amounts: Figures | None = None) -> Exhibit:
        """Work out each period's factor.

        Args:
            periods: The experience periods. By default those of the amounts.
            amounts: Premium, exposure, losses or expenses by period, to be trended.
        """
        if self.years is not None and periods is None:
            sheet = Exhibit.over("One-step trend", amounts, self.years, self.rate)
        else:
            sheet, periods = self._sheet("One-step trend", periods, amounts, self.rate)
        if self.years is not None:
            sheet = sheet.take("years", self.years, format="number")
        else:
            assert periods is not None
            start, end = self._experience(sheet, periods), self._future(sheet)
            sheet = self._with_date(
                self._with_date(sheet, "from_date", start, "From"), "to_date", end, "To"
            )
            sheet = sheet.value("years", end - start, format="number")
        sheet = sheet.take("rate", self.rate, "Trend", "change")
        return with_trended(
            sheet.formula("factor", self._compounded("rate", "years"), "Trend factor", "factor"),
            amounts,
        )
