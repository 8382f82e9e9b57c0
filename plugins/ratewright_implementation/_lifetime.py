"""The value of a policy over its whole life."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, Keyed, Method, choice


@attrs.frozen
class LifetimeValue(Method):
    r"""Adds up each future year's profit, weighted by the chance of renewal and discounted.

    $$\text{margin} = \frac{\sum_t w_t \, (P_t - L_t - E_t)}{\sum_t w_t \, P_t}, \qquad
    w_t = \frac{p_2 \cdots p_t}{(1 + i)^{t - 1}}$$

    **Assumes** that each year's cash falls at its start, and that nobody stays past the last year.

    **Misleads** when persistency is taken as fixed while the price is changed.
    """

    technique = "lifetime-value"
    reference = "Werner & Modlin, chapter 13"
    example = """
        [[step]]
        id = "value"
        technique = "lifetime-value"
        premium = [810, 800, 790, 780]
        losses = [700, 650, 600, 550]
        expenses = [150, 90, 90, 90]
        persistency = [1, 0.75, 0.8, 0.85]
        discount_rate = 0.05
    """

    persistency: Keyed = choice(
        "The chance of renewing into each year from the one before.", 1, at_least=0, at_most=1
    )
    discount_rate: Keyed = choice("The yearly rate of discount.", 0, above=-1)
    variable_expense_ratio: Keyed = choice(
        "Expenses that move with premium; may differ for new business.", 0, at_least=0, below=1
    )

    def compute(
        self, premium: Figures, losses: Figures, expenses: Figures | None = None
    ) -> Exhibit:
        """Value the policy. Each input is a list by year, or one figure for all years.

        Args:
            premium: Premium.
            losses: Losses and LAE.
            expenses: Fixed expenses, usually higher in the first year.
        """
        years = Exhibit.of_inputs(
            "Profit by policy year",
            premium=premium,
            losses=losses,
            expenses=0.0 if expenses is None else expenses,
            variable_expense_ratio=(self.variable_expense_ratio, "percent"),
            persistency=(self.persistency, "percent"),
            discount_rate=(self.discount_rate, "percent"),
        )
        years = (
            years.value("elapsed", pl.int_range(pl.len()).over(years.by or pl.lit(1)), "Years gone")
            .formula("profit", "premium * (1 - variable_expense_ratio) - losses - expenses")
            .formula(
                "weight",
                "running_product(where(elapsed, persistency, 1)) / (1 + discount_rate) ^ elapsed",
                format="factor",
            )
            .formula("present_profit", "weight * profit", "Present value of profit")
            .formula("present_premium", "weight * premium", "Present value of premium")
        )
        sheet = (
            years.by_segment("Lifetime value")
            .gather("profit", years["present_profit"])
            .gather("premium", years["present_premium"])
        )
        return sheet.formula(
            "margin", "profit / premium", "Profit over premium", "percent"
        ).with_parts(years=years)
