"""Trend in one step."""

from __future__ import annotations

import attrs

from ratewright import Exhibit, Experience, Figures, Judgment, Keyed, Option, Periods, choice
from ratewright_trend._dates import DATED_VARIATIONS, _Dated, with_trended

_DATES = ("effective", "to_date", "to_period", "as_of", "future_writing")
_SAYS_WHAT_THE_DATA_IS = Option(spare="it describes the experience, whatever the trend's length")


@attrs.frozen
class OneStepTrend(_Dated):
    """Compounds one rate from each period's average date to the average date under new rates.

    **Assumes** that one rate holds for the past and the future.

    **Misleads** when the series has changed direction, or when a one-off change in rates, benefits
    or mix was left in the data from which the rate was chosen.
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
    takes = {
        "rate": Judgment("period"),
        "years": Judgment("period", not_with=_DATES),
        **dict.fromkeys(("basis", "dates", "clock"), _SAYS_WHAT_THE_DATA_IS),
    }
    gives = {"rate": "The rate of trend, for each `compounding_months`."}
    variations = (
        {"effective": None, "to_date": "2026-01-01"},
        {"effective": None, "to_period": "2026"},
        {"effective": None, "term_months": None, "years": 2.5},
        {"periods": "2022-2023"},
        *DATED_VARIATIONS,
    )

    rate: Keyed = choice(
        "The rate of trend, such as 0.04 or 4%. It is for a year, unless `compounding_months` says "
        "otherwise.",
        above=-1,
    )
    years: Keyed | None = choice(
        "The length of the trend in years, if you know it. Left out, it is worked out from the "
        "dates.",
        None,
    )

    def compute(self, periods: Periods | None = None, amounts: Figures | None = None) -> Exhibit:
        """Work out each period's factor.

        Args:
            periods: The periods of the experience, such as `2021-2023`. By default those of the
                amounts.
            amounts: Premium, exposure, losses or expenses by period, to be trended. Left out, only
                the factors are given.
        """
        if self.years is not None:
            if periods is None:
                sheet = Exhibit.over("One-step trend", amounts, self.years, self.rate)
            else:
                sheet, _ = self._sheet("One-step trend", periods, amounts, self.rate, self.years)
            sheet = sheet.take("years", self.years, format="number")
        else:
            sheet, experience = self._sheet("One-step trend", periods, amounts, self.rate)
            start, end = self._past(sheet, experience), self._future(sheet, experience.basis)
            sheet = self._with_date(
                self._with_date(sheet, "from_date", start, "From"), "to_date", end, "To"
            )
            sheet = Experience.with_dated_factor(sheet).value("years", end - start, format="number")
        sheet = self._checked(sheet.take("rate", self.rate, "Trend", "change"))
        return with_trended(
            sheet.formula("factor", self._compounded("rate", "years"), "Trend factor", "factor"),
            amounts,
        )
