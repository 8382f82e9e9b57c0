"""Flat charges: the expense fee and the minimum premium."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    InputError,
    Judgment,
    Keyed,
    Method,
    Rows,
    Table,
    choice,
    in_order,
    warn,
)
from ratewright_implementation._policies import POLICY, keys_for, warn_of_split_policies


@attrs.frozen
class ExpenseFee(Method):
    """Turns the fixed expense into a flat fee, grossed up for variable expense and profit.

    **Assumes** that fixed expense is the same for every exposure or policy.

    **Misleads** if the fee is then multiplied by rating factors: it must be added after them.
    """

    technique = "expense-fee"
    reference = "Werner & Modlin, chapter 14"
    example = """
        [[step]]
        id = "fee"
        technique = "expense-fee"
        fixed_expense = 25
        variable_expense_ratio = 0.15
        profit_provision = 0.05
        exposure_per_policy = 1.8
    """

    takes = dict.fromkeys(
        ("fixed_expense", "variable_expense_ratio", "profit_provision", "exposure_per_policy"),
        Judgment(("period", "*")),
    )
    gives = {
        "fixed_expense": "Fixed expense per exposure.",
        "variable_expense_ratio": "Variable expenses over premium.",
        "profit_provision": "Profit and contingencies over premium.",
        "exposure_per_policy": "The average exposure of a policy.",
        "fee": "The fee per exposure.",
        "policy_fee": "The fee per policy.",
    }

    fixed_expense: Keyed = choice("The projected fixed expense, as money per exposure.", at_least=0)
    variable_expense_ratio: Keyed = choice(
        "Expenses that move with premium, as a ratio to it, such as 0.15.", at_least=0, below=1
    )
    profit_provision: Keyed = choice(
        "The provision for profit and contingencies, as a ratio to premium, such as 0.05.",
        0,
        above=-1,
        below=1,
    )
    exposure_per_policy: Keyed | None = choice(
        "The average exposure of a policy, such as 1.8 car years. With it, the fee is given per "
        "policy too.",
        None,
        above=0,
    )

    def compute(self) -> Exhibit:
        """Work out the fee."""
        sheet = Exhibit.of_inputs(
            "Expense fee",
            fixed_expense=self.fixed_expense,
            variable_expense_ratio=(self.variable_expense_ratio, "percent"),
            profit_provision=(self.profit_provision, "percent"),
            exposure_per_policy=(self.exposure_per_policy, "number"),
        ).refuse(
            pl.col("variable_expense_ratio") + pl.col("profit_provision") >= 1,
            "variable expense and profit take all the premium",
        )
        sheet = sheet.formula(
            "fee",
            "fixed_expense / (1 - variable_expense_ratio - profit_provision)",
            "Fee per exposure",
        ).with_answer("fee")
        return (
            sheet
            if self.exposure_per_policy is None
            else sheet.formula("policy_fee", "fee * exposure_per_policy", "Fee per policy")
        )


@attrs.frozen
class MinimumPremium(Method):
    """Measures what a minimum premium adds, and the offset to the base rate that gives it back.

    **Assumes** that small policies stay when their premium rises.

    **Misleads** a little, since the offset does not lower the policies that are on the minimum, and
    puts more of them there. The technique `base-rate-extension` solves for the two together.
    """

    technique = "minimum-premium"
    reference = "Werner & Modlin, chapter 14"
    example = '''
        [given]
        book = """
        policy_count,premium
        200,16000
        500,70000
        900,315000
        """

        [[step]]
        id = "minimum"
        technique = "minimum-premium"
        policies = "=book"
        minimum = 150
        base_rate = 310
    '''

    takes = {
        "policies": Rows(
            {"premium": Field("number", "The row's premium, before any minimum.")},
            {
                "policy_count": Field(
                    "number",
                    "How many like policies share that premium; by default one.",
                    also=("count", "policies", "number_of_policies"),
                ),
                **POLICY,
            },
        ),
        "minimum": Judgment("*"),
        "base_rate": Judgment(),
    }
    gives = {
        "premium": "Total premium without the minimum.",
        "raised": "Total premium with the minimum.",
        "effect": "The change in premium that the minimum brings.",
        "offset": "The factor on the base rate that gives that change back.",
        "before": "The base rate before the offset.",
        "base_rate": "The base rate after the offset.",
    }

    minimum: Keyed = choice("The least premium that a policy pays, as money.", at_least=0)
    base_rate: Keyed | None = choice(
        "The base rate to offset, as money per exposure. Without it the result has only the "
        "factor.",
        None,
        above=0,
    )

    def compute(self, policies: Table) -> Exhibit:
        """Apply the minimum.

        Args:
            policies: A row for each policy, or for each group of like policies.
        """
        rows = policies.typed(
            premium="number", policy_count="number??", **keys_for(policies, self.minimum)
        )
        if rows.is_empty():
            raise InputError("there are no policies", where=policies.name)
        count = pl.col("policy_count")
        policies.refuse(rows, count < 0, "the policy_count is negative")
        if rows["policy_count"].count() and rows["policy_count"].has_nulls():
            warn(f"{policies.name}: a blank policy_count is read as one policy. Fill it in.")
        if (rows["premium"] < 0).any():
            warn(
                f"{policies.name}: a negative premium is raised to the minimum. Give each policy "
                "one row, with the premium of its whole term."
            )
        warn_of_split_policies(policies, "held to the minimum")
        book = (
            Exhibit("Policies", rows, policies.by, by=policies.by)
            .take("minimum", self.minimum)
            .refuse(pl.col("minimum").is_null(), "the minimum is blank", "Write 0 for none.")
            .rows
        )
        raised = pl.max_horizontal("premium", pl.col("minimum") * count.fill_null(1))
        sums = in_order(
            book.group_by(*policies.by, _one=pl.lit(1)).agg(pl.sum("premium"), raised=raised.sum()),
            policies.by,
        )
        sheet = (
            Exhibit("Minimum premium", sums, policies.by, by=policies.by)
            .value("premium", sums["premium"], "Premium without it", "amount")
            .value("raised", sums["raised"], "Premium with it", "amount")
            .formula("effect", "raised / premium - 1", format="change")
            .formula("offset", "1 / (1 + effect)", format="factor")
        )
        if self.base_rate is None:
            return sheet
        return sheet.take_all(before=(self.base_rate, "amount", "Base rate before")).formula(
            "base_rate", "before * offset"
        )
