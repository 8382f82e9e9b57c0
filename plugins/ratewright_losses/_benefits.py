"""Changes in statutory benefits."""

from __future__ import annotations

from typing import Literal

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
    Periods,
    Reference,
    Rows,
    Table,
    choice,
    warn,
    warn_of_percents,
)
from ratewright_premium import AreaLeveler
from ratewright_rating import RateHistory

_TERMS = ("rate", "minimum", "maximum")
# No statute sets a bound at this many average wages, so a larger one is money.
_MOST_WAGES = 20


@attrs.frozen
class BenefitChange(Method):
    """Measures the direct effect of a new compensation rate, minimum or maximum.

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
    takes = {
        "wages": Rows(
            {"workers": Field("number", "The number of workers in the band, or their share.")},
            {
                "wage": Field("number", "The mean wage of the band's workers."),
                "wages": Field("number", "Their total wages, in place of the mean."),
            },
        ),
        **{when + term: Judgment("*") for when in ("", "new_") for term in _TERMS},
        "average_wage": Judgment("*"),
    }
    gives = {
        "at_minimum": "The present benefits of the workers who get the minimum.",
        "at_maximum": "The present benefits of the workers who get the maximum.",
        "between": "The present benefits of all other workers.",
        "benefits": "All benefits under the present terms.",
        "new_benefits": "All benefits under the new terms.",
        "change": "New benefits over present ones, less one.",
        "bands": "Each band's benefits under both sets of terms.",
        "bands.workers": "The number or share of workers in the band.",
        "bands.wages": "The band's total wages, if they were given.",
        "bands.wage": "The band's mean wage.",
        "bands.benefit": "One worker's benefit under the present terms.",
        "bands.benefits": "All the band's benefits under the present terms.",
        "bands.new_benefit": "One worker's benefit under the new terms.",
        "bands.new_benefits": "All the band's benefits under the new terms.",
    }
    variations = ({"new_rate": 0.7}, {"new_minimum": 0.6})

    rate: Keyed = choice(
        "The share of a worker's wage that is now paid as benefit, such as 0.6667.", 1, above=0
    )
    minimum: Keyed = choice(
        "The least benefit now, as a share of the `average_wage`, such as 0.5.", 0, at_least=0
    )
    maximum: Keyed | None = choice(
        "The greatest benefit now, as a share of the `average_wage`, such as 1.0. By default there "
        "is none.",
        None,
        above=0,
    )
    new_rate: Keyed | None = choice(
        "The share of the wage that will be paid. By default it stays at `rate`.", None, above=0
    )
    new_minimum: Keyed | None = choice(
        "The least benefit after the change, as a share of the `average_wage`. By default it stays "
        "at `minimum`.",
        None,
        at_least=0,
    )
    new_maximum: Keyed | None = choice(
        "The greatest benefit after the change, as a share of the `average_wage`. By default it "
        "stays at `maximum`.",
        None,
        above=0,
    )
    average_wage: Keyed = choice(
        "The average wage to which the law ties its bounds, in the unit of the table's wages. With "
        "the default of 1, the bounds are in that unit themselves.",
        1,
        above=0,
    )

    def compute(self, wages: Table) -> Exhibit:
        """Pay the benefits both ways.

        Args:
            wages: A row for each band of wages, with its `workers` and either their mean `wage` or
                their total `wages`.
        """
        warn_of_percents(2, rate=self.rate, new_rate=self.new_rate)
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
        if name == "wages":
            bands = bands.formula(
                "wage", "where(workers, wages / workers, 0)", "Mean wage", "number"
            )
        bands = bands.take("average_wage", self.average_wage, shown=False)
        for when in ("", "new_"):
            for term in _TERMS:
                given = getattr(self, when + term)
                given = getattr(self, term) if given is None else given
                if given is not None:
                    bands = bands.take(when + term, given, format="number", shown=False)
                    bands.refuse(pl.col(when + term).is_null(), f"{when}{term} is blank")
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
        _warn_of_units(bands)
        summary = bands.by_segment("Direct effect of the benefit change").with_parts(bands=bands)
        summary = summary.take_sums(
            **{name: bands[name] for name in (*bounds, "benefits", "new_benefits")}
        )
        summary = summary.formula(
            "between", "benefits - at_minimum - at_maximum", "Between the bounds now"
        )
        return summary.formula("change", "new_benefits / benefits - 1", "Direct effect", "change")


def _warn_of_units(bands: Exhibit) -> None:
    """The bounds are in average wages, which is easily missed."""
    names = [when + term for when in ("", "new_") for term in _TERMS[1:] if when + term in bands]
    in_money = (pl.max_horizontal(names) > _MOST_WAGES) & (pl.col("average_wage") != 1)
    if bands.rows.select(in_money.any()).item():
        warn(
            f"A bound is more than {_MOST_WAGES} average wages. If the bounds are money, leave "
            "out average_wage."
        )
    in_percent = pl.max_horizontal(names) > _MOST_WAGES * pl.col("wage").max()
    if bands.rows.select((in_percent & (pl.col("average_wage") == 1)).any()).item():
        warn(
            f"A bound is more than {_MOST_WAGES} times the highest wage. Give it in the unit of "
            "the wages, and write 50 percent as 50% or 0.5."
        )
    in_wages = pl.max_horizontal(names).is_between(0, pl.col("wage").mean() / _MOST_WAGES, "none")
    if bands.rows.select((in_wages & (pl.col("average_wage") == 1)).all()).item():
        warn(
            "The bounds are tiny beside the wages. If they are in average wages, set average_wage."
        )


@attrs.frozen
class BenefitLevel(AreaLeveler):
    """Brings losses to today's benefit level, by the same areas as the parallelogram.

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

    takes = {"losses": Reference("period", split=True)}
    gives = {
        "losses": "The losses, as given.",
        "on_level_losses": "The losses at the current benefit level.",
    }
    variations = (
        {"losses": {2021: 900, 2022: 1000, 2023: 1100}},
        {"writing": "period,exposure\n2021H1,90\n2021H2,100\n2022H1,120\n2022H2,180\n2023H1,190"},
        {"earning": "age,share\n6,0.25\n12,0.75"},
        {"as_of": "2023-09-30"},
        {"to_date": "2022-12-31"},
        {"to_period": "2022"},
        {"changes": None, "period_changes": {2022: 0.04, 2023: 0.01}},
    )

    basis: Literal["accident", "policy"] | None = choice(
        "Whether the losses are by accident period or by policy period. By default it is as the "
        "losses say, or else accident.",
        None,
    )

    def compute(
        self,
        changes: RateHistory | None = None,
        periods: Periods | None = None,
        losses: Figures | None = None,
    ) -> Exhibit:
        """Work out each period's factor.

        Args:
            changes: The dated benefit changes, unless `period_changes` is given. Each `applies` by
                `accident`, the default, or by `policy`.
            periods: The periods to bring to level, such as `2021-2023`. By default they are those
                of the losses.
            losses: Each period's losses as money, to be restated. Without them the result has only
                the factors.
        """
        if periods is None and losses is None:
            raise InputError("benefit-level needs 'periods' or 'losses'")
        basis = "calendar" if self.basis == "accident" else self.basis
        result = self.levelled(changes, periods, basis, losses).with_title("Benefit level factors")
        if result.facts.get("Basis") == "calendar":
            result = result.with_facts({"Basis": "accident"})
        if losses is None:
            return result
        result = result.take("losses", losses, format="amount").formula(
            "on_level_losses", "losses * factor", "At current benefits"
        )
        return result.total("losses", "on_level_losses")
