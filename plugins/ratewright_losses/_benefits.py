"""Changes in statutory benefits."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Method, Periods, Table, choice
from ratewright_premium import AreaLeveler
from ratewright_rating import RateHistory


@attrs.frozen
class BenefitChange(Method):
    r"""Measures the direct effect of a new compensation rate, minimum or maximum.

    $$\text{benefit} = \min(\max(\text{rate} \times \text{wage},\ \text{minimum}),\
    \text{maximum})$$

    summed over the wage or size distribution, before and after. Everyone in a band has its mean.

    **Assumes** that injuries fall evenly across wages, and that bands break where a bound bites.

    **Misleads** by leaving out the indirect effect: richer benefits bring more and longer claims.
    """

    technique = "benefit-change"
    reference = "Werner & Modlin, chapter 6"
    example = '''
        [given]
        wages = """
        workers,wages
        7,3000
        24,16300
        27,23950
        19,22050
        12,16500
        11,20400
        """

        [[step]]
        id = "effect"
        technique = "benefit-change"
        wages = "=wages"
        average_wage = 1000
        rate = 0.6667
        minimum = 0.5
        maximum = 1.0
        new_maximum = 0.833
    '''

    rate: Keyed = choice("The share of the wage that is paid.", 1, above=0)
    minimum: Keyed = choice("The least benefit, in average wages.", 0, at_least=0)
    maximum: Keyed | None = choice("The greatest benefit, in average wages.", None, above=0)
    new_rate: Keyed | None = choice("The new rate, if it changes.", None, above=0)
    new_minimum: Keyed | None = choice("The new minimum, if it changes.", None, at_least=0)
    new_maximum: Keyed | None = choice("The new maximum, if it changes.", None, above=0)
    average_wage: Keyed = choice("The average wage, in the unit of the table.", 1, above=0)

    def compute(self, wages: Table) -> Exhibit:
        """Pay the benefits both ways.

        Args:
            wages: For each band, its `workers` (a count or a share), and their mean `wage` or
                their total `wages`.
        """
        name = "wage" if wages.has("wage") else "wages"
        rows = wages.typed(workers="number", **{name: "number"})
        wages.refuse(rows, (pl.col("workers") < 0) | (pl.col(name) < 0), "the figure is negative")
        bands = Exhibit(
            "Benefits by wage band",
            rows.with_row_index("band", offset=1),
            (*wages.by, "band"),
            by=wages.by,
        )
        bands = bands.given("workers", format="number").given(name, format="number")
        bands = (
            bands
            if name == "wage"
            else bands.formula("wage", "where(workers, wages / workers, 0)", "Mean wage", "number")
        )
        bands = bands.take("average_wage", self.average_wage, shown=False)
        for when in ("", "new_"):
            for term in ("rate", "minimum", "maximum"):
                given = (
                    getattr(self, when + term)
                    if getattr(self, when + term) is not None
                    else getattr(self, term)
                )
                bands = (
                    bands
                    if given is None
                    else bands.take(when + term, given, format="number", shown=False)
                )
            benefit = f"max({when}rate * wage, {when}minimum * average_wage)"
            if f"{when}maximum" in bands:
                bands.refuse(
                    pl.col(f"{when}maximum") < pl.col(f"{when}minimum"),
                    "the maximum is under the minimum",
                )
                benefit = f"min({benefit}, {when}maximum * average_wage)"
            bands = bands.formula(f"{when}benefit", benefit, format="number")
            bands = bands.formula(f"{when}benefits", f"workers * {when}benefit", format="number")
        bounds = {"at_minimum": "benefit > rate * wage", "at_maximum": "benefit < rate * wage"}
        for part, test in bounds.items():
            bands = bands.formula(part, f"benefits * ({test})", shown=False)
        summary = bands.by_segment("Direct effect of the benefit change").with_parts(bands=bands)
        summary = summary.take_sums(
            **{name: bands[name] for name in (*bounds, "benefits", "new_benefits")}
        )
        summary = summary.formula(
            "between", "benefits - at_minimum - at_maximum", "Between the bounds now"
        )
        return summary.formula("change", "new_benefits / benefits - 1", "Direct effect", "change")


@attrs.frozen
class BenefitLevel(AreaLeveler):
    r"""Brings losses to today's benefit level, by the same areas as the parallelogram.

    $$\text{factor} = \frac{L_{\text{current}}}{\sum_r s_r L_r}$$

    A change reaches all accidents from its date, or, if it `applies` by `policy`, only those on
    policies that start from its date.

    **Assumes** that accidents fall evenly over a policy's term, unless a pattern is given.

    **Misleads** when the same change is also left in the data from which trend is measured.
    """

    technique = "benefit-level"
    reference = "Werner & Modlin, chapter 6"
    example = '''
        [given]
        changes = """
        effective,change,applies
        2022-07-01,4%,accident
        2023-04-01,2.5%,policy
        """

        [[step]]
        id = "benefits"
        technique = "benefit-level"
        changes = "=changes"
        periods = "2021-2023"
        basis = "policy"
    '''
    noun = "benefit"
    reaches_in_force = True

    basis: Literal["accident", "policy"] = choice(
        "What kind of period the losses are for.", "accident"
    )

    def compute(
        self, changes: RateHistory, periods: Periods | None = None, losses: Figures | None = None
    ) -> Exhibit:
        """Work out each period's factor.

        Args:
            changes: `effective`, and `change` or `level`; perhaps `applies` (`accident`, the
                default, or `policy`).
            periods: The periods. By default those of the losses.
            losses: Losses by period, to be restated.
        """
        if periods is None and losses is None:
            raise InputError("benefit-level needs 'periods' or 'losses'")
        basis = "calendar" if self.basis == "accident" else "policy"
        result = self.levelled(changes, periods or Periods.of(losses), basis, losses)
        result = result.with_title("Benefit level factors").with_facts({"Basis": self.basis})
        if losses is None:
            return result
        result = result.take("losses", losses, format="amount").formula(
            "on_level_losses", "losses * factor", "At current benefits"
        )
        return result.total("losses", "on_level_losses")
