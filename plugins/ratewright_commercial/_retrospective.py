"""Retrospective rating."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Rows,
    Table,
    choice,
    warn_of_percents,
)
from ratewright_commercial._claims import ABOUT, AMOUNT, ANY, by_claims_years, listed, with_total

_GIVEN = ("basic_premium", "basic_ratio")
_PARTS = ("expense_allowance", "expected_ratio", "insurance_charge", "insurance_savings")


@attrs.frozen
class RetrospectiveRating(Method):
    """Sets the premium after the term from the risk's own losses, between a minimum and a maximum.

    **Assumes** that the charge fits the risk's size, the bounds and any per-accident limit.

    **Misleads** at early adjustments, when losses are far from final.
    """

    technique = "retrospective-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "adjustment"
        technique = "retrospective-rating"
        standard_premium = 800000
        claims = [160000, 50000, 210000, 100000]
        accident_limit = 150000
        expense_allowance = 0.2
        expected_ratio = 0.6
        conversion_factor = 1.1
        insurance_charge = 0.33
        insurance_savings = 0.03
        tax_multiplier = 1.03
        minimum_ratio = 0.6
        maximum_ratio = 1.4
    """

    takes = {
        "standard_premium": Amounts(ANY),
        "claims": Rows(AMOUNT, ABOUT),
        "losses": Amounts(ANY),
        "accident_limit": Judgment(ANY, only_with="claims"),
        "basic_premium": Amounts(ANY, not_with="basic_ratio"),
        "basic_ratio": Judgment(ANY),
        **dict.fromkeys(
            ("insurance_charge", "insurance_savings"),
            Judgment(ANY, not_with=("net_insurance_charge", *_GIVEN)),
        ),
        **dict.fromkeys(
            ("expense_allowance", "expected_ratio", "net_insurance_charge"),
            Judgment(ANY, not_with=_GIVEN),
        ),
        **dict.fromkeys(
            ("conversion_factor", "tax_multiplier", "minimum_ratio", "maximum_ratio"), Judgment(ANY)
        ),
    }
    gives = {
        "standard_premium": "The premium after experience rating.",
        "expense_allowance": "Expenses other than tax, over standard premium.",
        "expected_ratio": "Expected losses over standard premium.",
        "conversion_factor": "The factor that loads losses for their handling.",
        "insurance_charge": "The charge for the maximum, over expected losses.",
        "insurance_savings": "The savings from the minimum, over expected losses.",
        "net_insurance_charge": "The charge less the savings, converted, over standard premium.",
        "tax_multiplier": "The factor that loads for premium taxes.",
        "minimum_ratio": "The least premium, over standard premium.",
        "maximum_ratio": "The greatest premium, over standard premium.",
        "limited": "The risk's losses, with each accident held to the limit.",
        "basic_ratio": "The basic premium over standard premium, where that is given.",
        "basic_premium": "The part of the premium that does not move with losses, before tax.",
        "converted": "The limited losses times the loss conversion factor.",
        "unbounded": "The premium before the minimum and the maximum.",
        "premium": "The retrospective premium.",
        "limited_sum": "The sum of the listed accidents after the limit; blank for a risk that has "
        "none.",
    }
    variations = (
        {"minimum_ratio": 1.2},
        {"maximum_ratio": 0.9},
        {**dict.fromkeys(_PARTS), "basic_premium": 200000},
        {**dict.fromkeys(_PARTS), "basic_ratio": 0.25},
        {"insurance_charge": None, "insurance_savings": None, "net_insurance_charge": 0.2},
        {"claims": None, "accident_limit": None, "losses": 400000},
        {"claims": "amount\n153000\n48000\n210000\n"},
    )

    basic_premium: Keyed | None = choice(
        "The basic premium before tax, in the money of the standard premium. If it and basic_ratio "
        "are left out, it is built from the expense allowance and the insurance charge.",
        None,
        at_least=0,
    )
    basic_ratio: Keyed | None = choice(
        "The basic premium factor: basic premium as a share of standard premium, such as 0.25. If "
        "it and basic_premium are left out, the basic premium is built from its parts.",
        None,
        at_least=0,
        at_most=1,
    )
    expense_allowance: Keyed | None = choice(
        "Expenses other than tax as a share of standard premium, such as 0.2. It is needed unless "
        "the basic premium is given.",
        None,
        at_least=0,
        below=1,
    )
    expected_ratio: Keyed | None = choice(
        "Expected losses as a share of standard premium, such as 0.65. It is needed unless the "
        "basic premium is given.",
        None,
        at_least=0,
    )
    conversion_factor: Keyed = choice(
        "The loss conversion factor, such as 1.1, which loads losses for their handling.",
        1,
        at_least=1,
    )
    tax_multiplier: Keyed = choice(
        "The factor, such as 1.03, that loads the premium for taxes.", 1, at_least=1
    )
    net_insurance_charge: Keyed | None = choice(
        "The insurance charge less the savings, already converted, as a share of standard premium; "
        "it may be negative. If left out, it comes from insurance_charge and insurance_savings.",
        None,
    )
    insurance_charge: Keyed = choice(
        "The charge for the maximum premium as a share of expected losses, such as 0.3.",
        0,
        at_least=0,
    )
    insurance_savings: Keyed = choice(
        "The savings from the minimum premium as a share of expected losses, such as 0.05.",
        0,
        at_least=0,
    )
    minimum_ratio: Keyed = choice(
        "The least premium, with tax, as a factor on standard premium, such as 0.6.", 0, at_least=0
    )
    maximum_ratio: Keyed | None = choice(
        "The greatest premium, with tax, as a factor on standard premium, such as 1.4. If it is "
        "left out, there is no maximum.",
        None,
        above=0,
    )
    accident_limit: Keyed | None = choice(
        "The most that one accident counts for, in money. If it is left out, each counts in full.",
        None,
        above=0,
    )

    def check(self) -> None:
        is_given = self.basic_premium is not None or self.basic_ratio is not None
        if not is_given and (self.expense_allowance is None or self.expected_ratio is None):
            raise InputError(
                "retrospective-rating needs 'basic_premium', 'basic_ratio', or both "
                "'expense_allowance' and 'expected_ratio'"
            )

    def compute(
        self,
        standard_premium: Figures,
        claims: Table | Figures | None = None,
        losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the premium.

        Args:
            standard_premium: The premium after experience rating, in money.
            claims: The accidents of the term, one to a row, in money. If left out, give losses.
            losses: The term's total losses in money, with each accident already limited. If they
                are left out, give claims.
        """
        self._warn_of_percents()
        if (claims is None) == (losses is None):
            raise InputError("retrospective-rating needs either 'claims' or 'losses'")
        if claims is not None:
            standard_premium = by_claims_years(standard_premium, claims)
        names = (*self._terms_of_basic(), "tax_multiplier", "minimum_ratio", "maximum_ratio")
        sheet = Exhibit.of_inputs(
            "Retrospective rating",
            standard_premium=standard_premium,
            **{name: (getattr(self, name), "factor") for name in names},
            basic_premium=self.basic_premium,
            limited=(losses, "amount", "Limited losses"),
        )
        if claims is not None:
            each = listed(claims, sheet, standard_premium.renamed("standard_premium")).take_all(
                limit=self.accident_limit
            )
            sheet = with_total(
                sheet,
                "limited",
                each.formula("limited", "min(amount, limit)" if "limit" in each else "amount"),
                "Limited losses",
            )
        bounded = "max(unbounded, minimum_ratio * standard_premium)"
        if self.maximum_ratio is not None:
            sheet.refuse(
                pl.col("maximum_ratio") < pl.col("minimum_ratio"),
                "the maximum is under the minimum",
            )
            bounded = f"min({bounded}, maximum_ratio * standard_premium)"
        return (
            self._with_basic(sheet)
            .formula("converted", "limited * conversion_factor", "Converted losses")
            .formula(
                "unbounded", "(basic_premium + converted) * tax_multiplier", "Before the bounds"
            )
            .formula("premium", bounded, "Retrospective premium")
        )

    def _warn_of_percents(self) -> None:
        warn_of_percents(
            1,
            net_insurance_charge=self.net_insurance_charge,
            insurance_charge=self.insurance_charge,
            insurance_savings=self.insurance_savings,
        )
        warn_of_percents(
            3,
            expected_ratio=self.expected_ratio,
            minimum_ratio=self.minimum_ratio,
            conversion_factor=self.conversion_factor,
            tax_multiplier=self.tax_multiplier,
        )
        warn_of_percents(20, maximum_ratio=self.maximum_ratio)

    def _terms_of_basic(self) -> tuple[str, ...]:
        if self.basic_premium is not None or self.basic_ratio is not None:
            return ("basic_ratio", "conversion_factor")
        terms = ("expense_allowance", "expected_ratio", "conversion_factor")
        if self.net_insurance_charge is None:
            return (*terms, "insurance_charge", "insurance_savings")
        return (*terms, "net_insurance_charge")

    def _with_basic(self, sheet: Exhibit) -> Exhibit:
        if self.basic_premium is not None:
            basic = pl.col("basic_premium")
            return sheet.warn(
                (basic > 0) & (basic < 1) & (pl.col("standard_premium") > 100),
                "basic_premium is an amount of money, and looks like a factor",
                "Give a share of standard premium as basic_ratio.",
            )
        if self.basic_ratio is not None:
            return sheet.formula("basic_premium", "standard_premium * basic_ratio")
        if self.net_insurance_charge is None:
            sheet = sheet.formula(
                "net_insurance_charge",
                "(insurance_charge - insurance_savings) * expected_ratio * conversion_factor",
                format="factor",
            )
        ratio = (
            "expense_allowance - expected_ratio * (conversion_factor - 1) + net_insurance_charge"
        )
        return sheet.formula("basic_premium", f"standard_premium * ({ratio})")
