"""The parallelogram method."""

from __future__ import annotations

from typing import Literal

import attrs

from ratewright import Exhibit, Figures, InputError, Periods, choice
from ratewright_premium._levels import AreaLeveler
from ratewright_rating import RateHistory


@attrs.frozen
class Parallelogram(AreaLeveler):
    r"""Brings premium to today's rates from the overall rate changes alone.

    Each region $r$ of a period has a rate level $L_r$ and a share $s_r$ of its exposure:

    $$\text{factor} = \frac{L_{\text{current}}}{\sum_r s_r L_r}$$

    The shares are exact areas, weighted by the pattern of writing. A change at renewal cuts along
    the written date, and one for policies in force along the earned date. The level starts at 1.

    **Assumes** the pattern of writing (level, unless you give one), and that each change fell
    evenly on the business being measured.

    **Misleads** for a growing, shrinking or seasonal book taken as level, and for class
    ratemaking when past changes differed by class. Extension of exposures has neither fault.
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

    basis: Literal["calendar", "policy", "written", "in-force"] = choice(
        "Premium earned in each period, of policies that start in it, written in it, or in force "
        "on its last day.",
        "calendar",
    )

    def compute(
        self, changes: RateHistory, periods: Periods | None = None, premium: Figures | None = None
    ) -> Exhibit:
        """Work out each period's factor.

        Args:
            changes: `effective`, and `change` or `level`; perhaps `applies` (`renewal` or
                `in-force`), and the `share` of the book that a change or a `discount` reaches.
            periods: The periods, such as `2020-2023`. By default those of the premium.
            premium: Premium by period, to be restated.
        """
        if periods is None and premium is None:
            raise InputError("parallelogram needs 'periods' or 'premium'")
        periods = periods or Periods.of(premium)
        result = self.levelled(changes, periods, self.basis, premium)
        if premium is None:
            return result
        result = result.take("premium", premium, format="amount")
        result = result.formula("on_level_premium", "premium * factor", "On-level premium")
        return result.total("premium", "on_level_premium")
