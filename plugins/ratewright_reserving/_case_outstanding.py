"""Methods that start from case reserves."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Developer, Exhibit, InputError, Keyed, Triangle, choice
from ratewright_development import LinkRatios, aligned, factors_at
from ratewright_reserving._origins import (
    ages_of,
    future_cells,
    mean_by_age,
    with_sum_ahead,
)
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class CaseOutstanding(PayingReserveMethod):
    r"""Runs each case reserve off by the past ratios of payments and of remaining case to it.

    $$\text{paid}_{k+1} = p_{k+1} \times \text{case}_k, \qquad
    \text{case}_{k+1} = c_{k+1} \times \text{case}_k$$

    Each ratio is keyed by the later age. A final ratio pays off what is left after the last age.

    **Assumes** that future payments come from claims already reported, as in claims-made business.

    **Misleads** where claims are reported late, and after a change in case adequacy.
    """

    technique = "case-outstanding"
    reference = "Friedland, chapter 12"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1700,2050
        2022,1100,1900,
        2023,1250,,
        """
        case = """
        origin,12,24,36
        2021,900,400,120
        2022,1000,470,
        2023,1150,,
        """

        [[step]]
        id = "reserves"
        technique = "case-outstanding"
        paid = "=paid"
        case = "=case"
        final_ratio = 1.1
    '''

    latest: int | None = choice("Average only the latest n origins at each age.", None, at_least=1)
    case_ratios: Keyed | None = choice("Selected ratios of case to prior case, by age.", None)
    paid_ratios: Keyed | None = choice("Selected ratios of payments to prior case, by age.", None)
    final_ratio: Keyed = choice("Payments for each unit of case left at the last age.", 1)

    def compute(
        self, paid: Triangle, case: Triangle | None = None, reported: Triangle | None = None
    ) -> Exhibit:
        """Run the case reserves off.

        Args:
            paid: Cumulative paid claims.
            case: Case reserves.
            reported: Cumulative reported claims, in their place.
        """
        if case is None and reported is None:
            raise InputError("case-outstanding needs 'case' or 'reported'")
        past = (
            aligned("Ratios to prior case", paid=paid, case=case, reported=reported)
            .formula(
                "case_ratio",
                "case / previous(case, origin)",
                "Case over prior case",
                "factor",
                optional=True,
            )
            .formula(
                "paid_ratio",
                "(paid - previous(paid, origin)) / previous(case, origin)",
                "Payments over prior case",
                "factor",
                optional=True,
            )
        )
        pattern = ages_of(
            "Run-off of case reserves", paid, self.case_ratios, self.paid_ratios, beyond=True
        )
        pattern = pattern.value(
            "beyond", pl.col("_beyond").cast(pl.Int8), "Past the last age", shown=False
        )
        pattern = pattern.take("final_ratio", self.final_ratio, format="factor")
        for name, selected, final in (
            ("case_ratio", self.case_ratios, "0"),
            ("paid_ratio", self.paid_ratios, "final_ratio"),
        ):
            pattern = mean_by_age(pattern, past, name, self.latest, selected)
            pattern = pattern.formula(
                name,
                f"where(beyond, {final}, first_known(selected_{name}, mean_{name}))",
                format="factor",
                optional=True,
            )
        sheet = paid.latest_ages("Case outstanding technique")
        sheet = sheet.take("paid", past["paid"], "Latest paid", missing="unknown").take(
            "case", past["case"], missing="unknown"
        )
        cells = future_cells("Projected case reserves and payments", sheet, pattern).take(
            "case_now", sheet["case"], shown=False
        )
        cells = cells.take("case_ratio", pattern["case_ratio"], shown=False).take(
            "paid_ratio", pattern["paid_ratio"], shown=False
        )
        # A ratio is undefined where every prior case reserve was nil; then nothing is carried on.
        cells = cells.formula(
            "case", "case_now * running_product(first_known(case_ratio, 0), origin)"
        )
        cells = cells.formula("prior", "first_known(previous(case, origin), case_now)", shown=False)
        cells = cells.formula("payment", "where(prior, prior * paid_ratio, 0)")
        return (
            with_sum_ahead(sheet, cells)
            .formula("ultimate", "paid + future_payments")
            .with_parts(ratios=pattern)
        )


@attrs.frozen
class CaseOutstandingFactor(PayingReserveMethod):
    r"""Estimates unpaid claims from case reserves alone, with benchmark paid and reported patterns.

    With $R$ and $P$ the reported and paid factors to ultimate,

    $$\text{unpaid} = \text{case} \times \left(1 + \frac{(R - 1) P}{P - R}\right)$$

    **Assumes** that the benchmark's case reserves are as adequate as yours.

    **Misleads** where the two factors are close, since a small gap magnifies any error, and when
    one large claim dominates the reserves.
    """

    technique = "case-outstanding-factor"
    reference = "Friedland, chapter 12"
    example = """
        [[step]]
        id = "reserves"
        technique = "case-outstanding-factor"
        case = { 2021 = 150, 2022 = 420, 2023 = 900 }
        reported_developer = { technique = "selected-pattern", factors = [1.3, 1.1, 1.04] }
        paid_developer = { technique = "selected-pattern", factors = [1.9, 1.3, 1.15] }
    """

    reported_developer: Developer = choice("The reported pattern.", attrs.Factory(LinkRatios))
    paid_developer: Developer = choice("The paid pattern.", attrs.Factory(LinkRatios))

    def compute(
        self,
        case: Triangle | None = None,
        paid: Triangle | None = None,
        reported: Triangle | None = None,
    ) -> Exhibit:
        """Gross the case reserves up.

        Args:
            case: Case reserves by origin.
            paid: Paid claims, if known; without them there is an unpaid amount and no ultimate.
            reported: Reported claims, which with paid claims give the case reserves.
        """
        if case is None:
            if paid is None or reported is None:
                raise InputError("case-outstanding-factor needs 'case', or 'paid' and 'reported'")
            case = Triangle.of(aligned("Case reserves", paid=paid, reported=reported)["case"])
        sheet = case.latest_ages("Case outstanding factors")
        sheet = sheet.take("case", case.latest(), "Case reserves", missing="unknown")
        sheet = factors_at(
            sheet,
            self.reported_developer.develop(reported),
            name="reported_factor",
            label="Reported to ultimate",
        )
        sheet = factors_at(
            sheet, self.paid_developer.develop(paid), name="paid_factor", label="Paid to ultimate"
        )
        factor = (
            "where(reported_factor == 1, 1, 1 + (reported_factor - 1) * paid_factor / "
            "(paid_factor - reported_factor))"
        )
        sheet = sheet.formula("factor", factor, format="factor").formula(
            "unpaid", "where(case, case * factor, 0)"
        )
        sheet = sheet.flag(
            pl.col("paid_factor") < pl.col("reported_factor"),
            "The paid factor is under the reported one, so the result means little",
        )
        if paid is None:
            return sheet.with_answer("unpaid").total("case")
        sheet = sheet.take("paid", paid.latest(), "Latest paid", missing="unknown")
        return sheet.formula("ultimate", "paid + unpaid").total("case")
