"""Large deductible policies."""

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
    choice,
    warn_of_percents,
)
from ratewright_commercial._claims import ANY
from ratewright_limits import Severity


@attrs.frozen
class LargeDeductible(Method):
    """Prices a policy whose insurer handles every claim and is repaid up to a large deductible.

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
        "profit_provision": "The profit provision, as a share of premium.",
        "fixed_expense": "The policy's expenses that do not move with premium.",
        "excess": "Expected losses above the deductible.",
        "alae": "Expected allocated loss adjustment expense, on all claims.",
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
        "The share of ground-up losses that lies below the deductible, such as 0.92. If it is "
        "left out, give deductible and severity.",
        None,
        at_least=0,
        at_most=1,
    )
    deductible: float | None = choice(
        "The deductible on each claim, in money, from which the severity gives the share "
        "eliminated. If it is left out, give elimination_ratio.",
        None,
        above=0,
    )
    alae_ratio: Keyed = choice(
        "Allocated loss adjustment expense as a share of ground-up losses, such as 0.11.",
        0,
        at_least=0,
    )
    handling_ratio: Keyed = choice(
        "The cost of billing and processing the losses below the deductible, as a share of them, "
        "such as 0.04.",
        0,
        at_least=0,
    )
    credit_risk_ratio: Keyed = choice(
        "The share of the losses below the deductible that the insured may not repay, such as "
        "0.01.",
        0,
        at_least=0,
    )
    risk_margin_ratio: Keyed = choice(
        "The risk margin, as a share of the losses above the deductible, such as 0.1.",
        0,
        at_least=0,
    )
    fixed_expense: Keyed = choice(
        "The policy's expenses that do not move with premium, in the money of the losses.",
        0,
        at_least=0,
    )
    variable_expense_ratio: Keyed = choice(
        "Expenses that move with premium, as a share of it, such as 0.13.", 0, at_least=0, below=1
    )
    profit_provision: Keyed = choice(
        "The profit provision, as a share of premium, such as 0.05.", 0, above=-1, below=1
    )

    def compute(self, losses: Figures, severity: Severity | None = None) -> Exhibit:
        """Build up the premium.

        Args:
            losses: The losses expected in the term, in money, from the ground up and without ALAE.
            severity: The size of a ground-up claim in money: claims, size bands or a curve. If it
                is left out, give elimination_ratio.
        """
        warn_of_percents(
            1,
            handling_ratio=self.handling_ratio,
            credit_risk_ratio=self.credit_risk_ratio,
            risk_margin_ratio=self.risk_margin_ratio,
        )
        warn_of_percents(2, alae_ratio=self.alae_ratio)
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
