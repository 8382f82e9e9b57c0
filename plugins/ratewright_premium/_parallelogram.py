"""The parallelogram method."""

from __future__ import annotations

from typing import Literal

import attrs

from ratewright import Exhibit, Figures, InputError, Judgment, Keyed, Periods, Reference, choice
from ratewright_premium._levels import UNEVEN_WRITING, AreaLeveler
from ratewright_rating import RateHistory

_TWO_DATES = "effective,renewal_effective,change\n2022-04-01,2022-06-01,5%"


@attrs.frozen
class Parallelogram(AreaLeveler):
    """Brings premium to today's rates from the overall rate changes alone.

    **Assumes** the pattern of writing (level, unless you give one), and that each change fell
    evenly on the business being measured.

    **Misleads** for a growing, shrinking or seasonal book taken as level, and for class ratemaking
    when past changes differed by class. Extension of exposures has neither fault.
    """

    technique = "parallelogram"
    reference = "Werner & Modlin, chapter 5"
    example = '''
        [given]
        changes = """
        effective,change
        2021-07-01,5%
        2022-10-01,8%
        2023-04-01,-2%
        """

        [[step]]
        id = "on_level"
        technique = "parallelogram"
        changes = "=changes"
        premium = { 2021 = 4100, 2022 = 4350, 2023 = 4800 }
    '''
    takes = {"premium": Reference("period", split=True), "new_business_share": Judgment("period")}
    gives = {
        "premium": "The period's premium, as given.",
        "on_level_premium": "The premium times the factor.",
        "new_business": "Where changes have two dates, the average level of new business.",
        "renewals": "Where changes have two dates, the average level of renewals.",
        "new_business.*": "As in the result itself, for new business alone.",
        "renewals.*": "As in the result itself, for renewals alone.",
        "new_business_exposure": "The new business of the writing, in the period.",
        "renewals_exposure": "The renewals of the writing, in the period.",
        "new_business_share": "The share of the period's business that is new.",
        "new_business_level": "The mean level of the period's new business.",
        "renewals_level": "The mean level of the period's renewals.",
    }
    exempt = {
        "moving every date changes nothing: basis": "premium in force is that of a period's last "
        "day, and a day is a larger share of a shorter month"
    }
    variations = (
        {"term_months": 6},
        {"as_of": "2023-06-30"},
        {"to_date": "2022-12-31"},
        {"to_period": "2023"},
        {"periods": "2022-2023"},
        {"changes": None, "period_changes": {2022: 0.05, 2023: 0.02}},
        {"writing": UNEVEN_WRITING},
        {"earning": "age,share\n6,0.3\n12,0.7"},
        {"changes": "effective,change,applies\n2022-04-01,5%,renewal\n2022-10-01,8%,in-force"},
        {"changes": _TWO_DATES, "new_business_share": 0.2},
    )

    basis: Literal["calendar", "policy", "written", "in-force"] | None = choice(
        "Which premium a period holds: what is earned in it (calendar), that of the policies that "
        "start in it (policy), what is written in it (written), or what is in force on its last "
        "day (in-force). By default as the premium says, or else calendar.",
        None,
    )

    new_business_share: Keyed | None = choice(
        "The share of each period's exposure that is new business, for changes with another date "
        "for renewals. By default that of the writing, if it marks new business and renewals.",
        None,
        at_least=0,
        at_most=1,
    )

    def _new_business_share(self) -> Keyed | None:
        return self.new_business_share

    def compute(
        self,
        changes: RateHistory | None = None,
        periods: Periods | None = None,
        premium: Figures | None = None,
    ) -> Exhibit:
        """Work out each period's factor.

        Args:
            changes: The history of overall rate changes, each with its date. It is needed unless
                `period_changes` is given.
            periods: The periods to bring to current rates, such as `2020-2023`. By default those of
                the premium.
            premium: The premium of each period, in money, at the rates that were charged. Left out,
                only the factors are given.
        """
        if periods is None and premium is None:
            raise InputError("parallelogram needs 'periods' or 'premium'")
        result = self.levelled(changes, periods, self.basis, premium)
        if premium is None:
            return result
        result = result.take("premium", premium, format="amount")
        result = result.formula("on_level_premium", "premium * factor", "On-level premium")
        return result.total("premium", "on_level_premium")
