"""Methods that start from case reserves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Triangle,
    choice,
    warn_of_percents,
)
from ratewright_development import LinkRatios, aligned, factors_at
from ratewright_reserving._ages import (
    ages_of,
    among_latest,
    future_cells,
    mean_by_age,
    with_sum_ahead,
)
from ratewright_reserving._incomplete import SHARE, with_shares, with_ultimate
from ratewright_reserving._origins import HIGHEST_RATIO
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class CaseOutstanding(PayingReserveMethod):
    """Runs each case reserve off by the past ratios of payments and of remaining case to it.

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
    takes = {
        "case_ratios": Judgment("age"),
        "paid_ratios": Judgment("age"),
        "final_ratio": Judgment(),
    }
    gives = {
        "case": "The origin's latest case reserves.",
        "future_payments": "All that is projected to be paid, for the origin's whole period.",
        "ratios": "The ratios to prior case reserves, by the later age.",
        "projection": "Each origin's future, at the ages still to come.",
        "ratios.final_ratio": "Payments for each unit of case left at the last age.",
        "ratios.mean_*": "The simple average of the origins' ratios.",
        "ratios.selected_*": "The ratio that was selected in place of the average.",
        "ratios.case_ratio": "Case reserves at the age, over those one age before.",
        "ratios.paid_ratio": "Payments in the step, over the case reserves at its start.",
        "projection.step_left": (
            "The share of the step still ahead, for an origin between two ages."
        ),
        "projection.case": "The case reserves that are left at the age.",
        "projection.payment": "What is paid in the step up to the age.",
    }
    variations = (
        {"latest": 1},
        {"case_ratios": {24: 0.5}},
        {"paid_ratios": {36: 0.9}},
        {
            "paid": "origin,age,paid\n2021,12,1000\n2021,24,1700\n2021,30,1900\n2022,12,1100\n"
            "2022,18,1520\n2023,6,500",
            "case": "origin,age,case\n2021,12,900\n2021,24,400\n2021,30,250\n2022,12,1000\n"
            "2022,18,720\n2023,6,600",
            "incomplete_origin": "to-date",
        },
    )

    latest: int | None = choice(
        "How many of the latest origins are averaged at each age. Left out, all are.",
        None,
        at_least=1,
    )
    case_ratios: Keyed | None = choice(
        "Selected ratios of case reserves to those one age before, by the later age in months. An "
        "age that is left out gets its average.",
        None,
    )
    paid_ratios: Keyed | None = choice(
        "Selected ratios of a step's payments to the case reserves at its start, by the later age "
        "in months. An age that is left out gets its average.",
        None,
    )
    final_ratio: Keyed = choice(
        "The ratio of all later payments to the case reserves that are left at the last age.", 1
    )

    def compute(
        self, paid: Triangle, case: Triangle | None = None, reported: Triangle | None = None
    ) -> Exhibit:
        """Run the case reserves off.

        Args:
            paid: Cumulative paid claims, in money.
            case: Case reserves at each age, in money. Give these or `reported`.
            reported: Cumulative reported claims, which with `paid` give the case reserves.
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
        warn_of_percents(
            HIGHEST_RATIO,
            case_ratios=self.case_ratios,
            paid_ratios=self.paid_ratios,
            final_ratio=self.final_ratio,
        )
        pattern = ages_of(
            "Run-off of case reserves", paid, self.case_ratios, self.paid_ratios, beyond=True
        )
        pattern = pattern.value(
            "beyond", pl.col("_beyond").cast(pl.Int8), "Past the last age", shown=False
        )
        pattern = pattern.take("final_ratio", self.final_ratio, format="factor")
        has_prior = pl.col("case").shift().is_not_null()
        for name, selected, final, moved in (
            ("case_ratio", self.case_ratios, "0", pl.col("case")),
            ("paid_ratio", self.paid_ratios, "final_ratio", pl.col("paid").diff()),
        ):
            known = (has_prior & moved.is_not_null()).over(*past.by, "origin")
            window = among_latest(past, known, self.latest)
            pattern = mean_by_age(pattern, past, name, selected, window)
            pattern = pattern.formula(
                name,
                f"where(beyond, {final}, first_known(selected_{name}, mean_{name}))",
                format="factor",
                optional=True,
            )
        pattern = self._checked(pattern)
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
        cells = _carried(cells, sheet).warn(
            pl.col("case_ratio").is_null()
            & (pl.col("prior") != 0)
            & pl.col("paid_ratio").is_not_null(),
            "There is no ratio of case to prior case, so no case reserve is carried past the age",
            "Select one in case_ratios.",
        )
        sheet = with_sum_ahead(sheet, cells).with_parts(ratios=pattern)
        return with_ultimate(sheet, "paid + future_payments", self.footing(paid))

    def _checked(self, pattern: Exhibit) -> Exhibit:
        is_first = pl.col("age") == pl.col("age").min().over(pattern.by or pl.lit(1))
        for name, selected in (("case", self.case_ratios), ("paid", self.paid_ratios)):
            if isinstance(selected, Figures) and set(selected.keys) - set(pattern.by):
                pattern = pattern.warn(
                    is_first & pl.col(f"selected_{name}_ratio").is_not_null(),
                    f"{name}_ratios has a figure for the first age, which is not used",
                    "Key each ratio by the later of its two ages.",
                )
        return pattern


def _carried(cells: Exhibit, sheet: Exhibit) -> Exhibit:
    """Add each age's `case` and `payment`, from the case reserve that is `prior` to it."""
    # A ratio is undefined where every prior case reserve was nil; then nothing is carried on.
    carried, payment = "first_known(case_ratio, 0)", "where(prior, prior * paid_ratio, 0)"
    if "step_left" in cells:
        # Within a step, the reserve now is on a straight line from the one that the ratios are to.
        cells = cells.value(
            "from_zero", (pl.col("_before") == 0).cast(pl.Int8), "Before the first age", shown=False
        ).take("paid_now", sheet["paid"], shown=False)
        cells = cells.formula(
            "run_down",
            f"where(from_zero, 1 - step_left, step_left + (1 - step_left) * {carried})",
            "Case now, over that which the step's ratios are to",
            "factor",
            shown=False,
        )
        carried = f"where(from_zero, 1, {carried}) / run_down"
        payment = f"where(from_zero, paid_now, {payment}) * step_left / run_down"
    cells = cells.formula("case", f"case_now * running_product({carried}, origin)")
    cells = cells.formula("prior", "first_known(previous(case, origin), case_now)", shown=False)
    return cells.formula("payment", payment)


@attrs.frozen
class CaseOutstandingFactor(PayingReserveMethod):
    """Estimates unpaid claims from case reserves alone, with benchmark paid and reported patterns.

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
    takes = {"reported_developer": Option()}
    gives = {
        "case": "The origin's latest case reserves.",
        "reported_factor": "The benchmark's factor from reported claims to ultimate.",
        "paid_factor": "The benchmark's factor from paid claims to ultimate.",
        "whole_*_factor": "The same factor to the ultimate of the origin's whole period.",
        "factor": "Unpaid claims for each unit of case reserves.",
    }
    variations = (
        {"paid": {2021: 1500, 2022: 1300, 2023: 800}},
        {"reported": {2021: 1650, 2022: 1720, 2023: 1700}},
    )

    reported_developer: Developer = choice(
        "The method that gives the pattern of reported claims, usually a benchmark. The default "
        "needs a triangle of them.",
        attrs.Factory(LinkRatios),
    )
    paid_developer: Developer = choice(
        "The method that gives the pattern of paid claims, usually a benchmark. The default needs "
        "a triangle of them.",
        attrs.Factory(LinkRatios),
    )

    def compute(
        self,
        case: Triangle | None = None,
        paid: Triangle | None = None,
        reported: Triangle | None = None,
    ) -> Exhibit:
        """Gross the case reserves up.

        Args:
            case: Case reserves by origin, in money. Left out, they are `reported` less `paid`.
            paid: Cumulative paid claims, in money. Without them or `reported`, there is an unpaid
                amount and no ultimate.
            reported: Cumulative reported claims, which with `paid` give the case reserves.
        """
        if case is None:
            if paid is None or reported is None:
                raise InputError("case-outstanding-factor needs 'case', or 'paid' and 'reported'")
            case = Triangle.of(aligned("Case reserves", paid=paid, reported=reported)["case"])
        paid = paid or _paid_from(reported, case)
        sheet = case.latest_ages("Case outstanding factors")
        sheet = sheet.take("case", case.latest(), "Case reserves", missing="unknown")
        footing = self.footing(case)
        sheet = with_shares(sheet, footing)
        patterns = {
            "reported": self.reported_developer.develop(reported),
            "paid": self.paid_developer.develop(paid),
        }
        for basis, pattern in patterns.items():
            name, label = f"{basis}_factor", f"{basis.title()} to ultimate"
            if footing.is_whole:
                sheet = factors_at(sheet, pattern, name=name, label=label)
            else:
                sheet = factors_at(
                    sheet, pattern, name=f"whole_{name}", label=f"{label} of the whole period"
                ).formula(name, f"whole_{name} * {SHARE}", label, "factor")
        factor = (
            "where(reported_factor == 1, 1, 1 + (reported_factor - 1) * paid_factor / "
            "(paid_factor - reported_factor))"
        )
        sheet = sheet.formula("factor", factor, format="factor").formula(
            "unpaid", "where(case, case * factor, 0)"
        )
        sheet = sheet.warn(
            pl.col("paid_factor") < pl.col("reported_factor"),
            "The paid factor is under the reported one, so the result means little",
            "Check that the two patterns have not changed places, and that paid has its tail.",
        )
        if paid is None:
            return sheet.with_answer("unpaid").total("case")
        sheet = sheet.take("paid", paid.latest(), "Latest paid", missing="unknown")
        return sheet.formula("ultimate", "paid + unpaid").total("case")

    def paid_pattern(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit | None:
        paid = data.get("paid") or _paid_from(data.get("reported"), data["case"])
        return self.paid_developer.develop(paid)


def _paid_from(reported: Triangle | None, case: Triangle) -> Triangle | None:
    if reported is None:
        return None
    return Triangle.of(aligned("Paid claims", reported=reported, case=case)["paid"])
