"""Plans under which the insured bears much of its own losses."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    choice,
)
from ratewright_commercial._claims import ABOUT, AMOUNT, ANY, by_claims_years, listed, with_total
from ratewright_limits import Severity


@attrs.frozen
class LargeDeductible(Method):
    r"""Prices a policy whose insurer handles every claim and is repaid up to a large deductible.

    $$P = \frac{\text{excess losses} + \text{ALAE} + \text{handling} + \text{credit risk} +
    \text{risk margin} + F}{1 - V - Q}$$

    Handling and credit risk are on the losses below the deductible, and the margin on those above.

    **Assumes** that the insurer pays all ALAE, outside the deductible.

    **Misleads** if priced like a small deductible: expenses do not fall with the losses.
    """

    technique = "large-deductible"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "policy"
        technique = "large-deductible"
        losses = 1000000
        elimination_ratio = 0.92
        alae_ratio = 0.11
        handling_ratio = 0.04
        credit_risk_ratio = 0.01
        risk_margin_ratio = 0.1
        fixed_expense = 50000
        variable_expense_ratio = 0.13
        profit_provision = 0.05
    """

    takes = {
        "losses": Amounts(ANY),
        "severity": Rows(
            optional=Severity.declared.optional, reference=True, not_with="elimination_ratio"
        ),
        "deductible": Option(not_with="elimination_ratio"),
        **dict.fromkeys(
            (
                "elimination_ratio",
                "alae_ratio",
                "handling_ratio",
                "credit_risk_ratio",
                "risk_margin_ratio",
                "fixed_expense",
                "variable_expense_ratio",
                "profit_provision",
            ),
            Judgment(ANY),
        ),
    }
    gives = {
        "losses": "Expected losses from the ground up.",
        "elimination_ratio": "The share of losses below the deductible.",
        "alae_ratio": "ALAE over ground-up losses.",
        "handling_ratio": "The cost of handling, over the losses below the deductible.",
        "credit_risk_ratio": "The share of the losses below the deductible that may go unpaid.",
        "risk_margin_ratio": "The margin, over the losses above the deductible.",
        "variable_expense_ratio": "Variable expenses over premium.",
        "profit_provision": "Profit over premium.",
        "fixed_expense": "Fixed expenses.",
        "excess": "Expected losses above the deductible.",
        "alae": "Expected ALAE.",
        "handling": "The cost of handling the losses below the deductible.",
        "credit_risk": "The charge for the risk of not being repaid.",
        "risk_margin": "The margin on the losses above the deductible.",
        "premium": "The premium for the policy.",
    }
    variations = (
        {
            "elimination_ratio": None,
            "deductible": 100000,
            "severity": "amount,claim_count\n5000,90\n80000,9\n400000,1\n",
        },
        {
            "elimination_ratio": None,
            "severity": {"distribution": "lognormal", "mu": 9, "sigma": 1.5},
            "deductible": 250000,
        },
    )

    elimination_ratio: Keyed | None = choice(
        "The share of losses below the deductible.", None, at_least=0, at_most=1
    )
    deductible: float | None = choice(
        "The deductible, to find the share eliminated from a severity.", None, above=0
    )
    alae_ratio: Keyed = choice("ALAE over ground-up losses.", 0, at_least=0)
    handling_ratio: Keyed = choice(
        "The cost of processing losses below the deductible.", 0, at_least=0
    )
    credit_risk_ratio: Keyed = choice(
        "The share of losses below the deductible that may not be repaid.", 0, at_least=0
    )
    risk_margin_ratio: Keyed = choice("A margin on the excess losses.", 0, at_least=0)
    fixed_expense: Keyed = choice("Fixed expenses.", 0, at_least=0)
    variable_expense_ratio: Keyed = choice(
        "Expenses that move with premium.", 0, at_least=0, below=1
    )
    profit_provision: Keyed = choice("The profit provision.", 0, above=-1, below=1)

    def compute(self, losses: Figures, severity: Severity | None = None) -> Exhibit:
        """Build up the premium.

        Args:
            losses: Expected ground-up losses.
            severity: The size of a claim, from which to find the share eliminated.
        """
        ratios = {
            name: (getattr(self, name), "percent")
            for name in self.options()
            if name.endswith(("ratio", "provision"))
        }
        sheet = Exhibit.of_inputs(
            "Large deductible", losses=losses, **ratios, fixed_expense=self.fixed_expense
        )
        if self.elimination_ratio is None:
            if severity is None or self.deductible is None:
                raise InputError(
                    "large-deductible needs 'elimination_ratio', or 'deductible' and 'severity'"
                )
            mean = severity.limited(sheet.rows, np.inf)
            sheet.refuse(
                pl.lit(pl.Series(~np.isfinite(mean))),
                "the severity shows no finite average claim from the ground up",
                "Give uncapped claims or a curve with a mean, or set elimination_ratio.",
            )
            eliminated = severity.limited(sheet.rows, self.deductible) / mean
            sheet = sheet.value("elimination_ratio", eliminated, format="percent")
        sheet.refuse(
            pl.col("variable_expense_ratio") + pl.col("profit_provision") >= 1,
            "variable expense and profit take all the premium",
        )
        costs = "excess + alae + handling + credit_risk + risk_margin + fixed_expense"
        return (
            sheet.formula(
                "excess", "losses * (1 - elimination_ratio)", "Losses above the deductible"
            )
            .formula("alae", "losses * alae_ratio")
            .formula("handling", "(losses - excess) * handling_ratio")
            .formula("credit_risk", "(losses - excess) * credit_risk_ratio")
            .formula("risk_margin", "excess * risk_margin_ratio")
            .formula("premium", f"({costs}) / (1 - variable_expense_ratio - profit_provision)")
        )


@attrs.frozen
class RetrospectiveRating(Method):
    r"""Sets the premium after the term from the risk's own losses, between a minimum and a maximum.

    $$R = (b + cL)\,T, \qquad b = P \left(e - \text{ELR}\,(c - 1) + I\right)$$

    with $P$ the standard premium, $c$ the loss conversion factor and $I$ the net insurance charge,
    given or found as (charge - savings) x ELR x $c$. Take those from your own plan's tables.

    **Assumes** that the charge fits the risk's size, the bounds and any per-accident limit.

    **Misleads** at early adjustments, when losses are far from final.
    """

    technique = "retrospective-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "adjustment"
        technique = "retrospective-rating"
        standard_premium = 770000
        claims = [153000, 48000, 210000, 96000]
        accident_limit = 150000
        expense_allowance = 0.2
        expected_ratio = 0.65
        conversion_factor = 1.1
        insurance_charge = 0.42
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
        **dict.fromkeys(
            ("insurance_charge", "insurance_savings"),
            Judgment(ANY, not_with="net_insurance_charge"),
        ),
        **dict.fromkeys(
            (
                "expense_allowance",
                "expected_ratio",
                "conversion_factor",
                "tax_multiplier",
                "net_insurance_charge",
                "minimum_ratio",
                "maximum_ratio",
            ),
            Judgment(ANY),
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
        "basic_premium": "The part of the premium that does not move with losses, before tax.",
        "converted": "Limited losses with their handling.",
        "unbounded": "The premium before the minimum and the maximum.",
        "premium": "The retrospective premium.",
    }
    variations = (
        {"minimum_ratio": 1.2},
        {"maximum_ratio": 0.9},
        {"insurance_charge": None, "insurance_savings": None, "net_insurance_charge": 0.2},
        {"claims": None, "accident_limit": None, "losses": 400000},
        {"claims": "amount\n153000\n48000\n210000\n"},
    )

    expense_allowance: Keyed = choice(
        "Expenses other than tax, over standard premium.", at_least=0, below=1
    )
    expected_ratio: Keyed = choice("The expected loss ratio.", at_least=0)
    conversion_factor: Keyed = choice("Loads losses for their handling.", 1, at_least=1)
    tax_multiplier: Keyed = choice("Loads for premium taxes.", 1, at_least=1)
    net_insurance_charge: Keyed | None = choice(
        "The charge less the savings, already converted, over standard premium.", None
    )
    insurance_charge: Keyed = choice(
        "The charge for the maximum, over expected losses.", 0, at_least=0
    )
    insurance_savings: Keyed = choice(
        "The savings from the minimum, over expected losses.", 0, at_least=0
    )
    minimum_ratio: Keyed = choice("The least premium, over standard.", 0, at_least=0)
    maximum_ratio: Keyed | None = choice("The greatest premium, over standard.", None, above=0)
    accident_limit: Keyed | None = choice("The most that one accident counts for.", None, above=0)

    def compute(
        self,
        standard_premium: Figures,
        claims: Table | Figures | None = None,
        losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the premium.

        Args:
            standard_premium: The premium after experience rating.
            claims: The accidents of the term, one to a row.
            losses: Total losses, already limited, in place of the claims.
        """
        if (claims is None) == (losses is None):
            raise InputError("retrospective-rating needs either 'claims' or 'losses'")
        if claims is not None:
            standard_premium = by_claims_years(standard_premium, claims)
        charges = (
            ("insurance_charge", "insurance_savings")
            if self.net_insurance_charge is None
            else ("net_insurance_charge",)
        )
        names = (
            "expense_allowance",
            "expected_ratio",
            "conversion_factor",
            *charges,
            "tax_multiplier",
            "minimum_ratio",
            "maximum_ratio",
        )
        sheet = Exhibit.of_inputs(
            "Retrospective rating",
            standard_premium=standard_premium,
            **{name: (getattr(self, name), "factor") for name in names},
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
        if self.net_insurance_charge is None:
            sheet = sheet.formula(
                "net_insurance_charge",
                "(insurance_charge - insurance_savings) * expected_ratio * conversion_factor",
                format="factor",
            )
        bounded = "max(unbounded, minimum_ratio * standard_premium)"
        if self.maximum_ratio is not None:
            sheet.refuse(
                pl.col("maximum_ratio") < pl.col("minimum_ratio"),
                "the maximum is under the minimum",
            )
            bounded = f"min({bounded}, maximum_ratio * standard_premium)"
        return (
            sheet.formula(
                "basic_premium",
                "standard_premium * (expense_allowance - expected_ratio * (conversion_factor "
                "- 1) + net_insurance_charge)",
            )
            .formula("converted", "limited * conversion_factor", "Converted losses")
            .formula(
                "unbounded", "(basic_premium + converted) * tax_multiplier", "Before the bounds"
            )
            .formula("premium", bounded, "Retrospective premium")
        )
