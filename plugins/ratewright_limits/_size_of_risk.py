"""Workers compensation adjustments for the size of a risk."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Method, Table, choice


@attrs.frozen
class SizeOfRisk(Method):
    r"""Gives large risks their premium discount, and small ones their expense and loss constants.

    Each layer of standard premium is discounted by its saving in expense:

    $$d_k = \frac{e_1 - e_k}{1 - \text{taxes} - \text{profit}}, \qquad
    \text{loss constant} = \frac{\text{losses} / \text{target loss ratio} - \text{premium}}
    {\text{policies}}$$

    **Assumes** that expenses fall with size as the table says, and that small risks will keep
    their worse loss ratio.

    **Misleads** when experience rating or a minimum premium already makes the same correction.
    """

    technique = "size-of-risk"
    reference = "Werner & Modlin, chapter 11"
    example = '''
        [given]
        layers = """
        lower,expense_ratio
        0,0.28
        5000,0.22
        100000,0.18
        500000,0.15
        """

        [[step]]
        id = "discount"
        technique = "size-of-risk"
        premium = 400000
        layers = "=layers"
        taxes = 0.03
        profit_provision = 0.05
        fixed_expense = 138
    '''

    layers: Table | None = choice(
        "Each layer of premium by its `lower` end, with its `expense_ratio` or its `discount`.",
        None,
    )
    taxes: Keyed = choice(
        "Taxes and other costs that stay in proportion to premium.", 0, at_least=0, below=1
    )
    profit_provision: Keyed = choice("The profit provision.", 0, below=1)
    fixed_expense: Keyed | None = choice("Expense per policy, for an expense constant.", None)
    target_loss_ratio: Keyed | None = choice(
        "The loss ratio that a loss constant should bring about.", None, above=0
    )

    def compute(
        self, premium: Figures, losses: Figures | None = None, policy_count: Figures | None = None
    ) -> Exhibit:
        """Adjust for size.

        Args:
            premium: Standard premium, of each risk for a discount, or of each size group.
            losses: Each size group's losses, for a loss constant.
            policy_count: Each size group's policies, for a loss constant.
        """
        sheet = Exhibit.of_inputs(
            "Size of risk",
            premium=(premium, "amount", "Standard premium"),
            taxes=(self.taxes, "percent"),
            profit_provision=(self.profit_provision, "percent"),
            fixed_expense=self.fixed_expense,
            losses=losses,
            policy_count=policy_count,
            target_loss_ratio=(self.target_loss_ratio, "percent"),
        ).refuse(
            pl.col("taxes") + pl.col("profit_provision") >= 1,
            "taxes and profit take all the premium",
        )
        if self.target_loss_ratio is not None:
            if losses is None or policy_count is None:
                raise InputError("a loss constant needs 'losses' and 'policy_count'")
            sheet = sheet.formula(
                "loss_constant", "(losses / target_loss_ratio - premium) / policy_count"
            )
        if self.fixed_expense is not None:
            sheet = sheet.formula(
                "expense_constant", "fixed_expense / (1 - taxes - profit_provision)"
            )
        if self.layers is not None:
            return self._discounted(sheet, self.layers)
        if self.target_loss_ratio is None and self.fixed_expense is None:
            raise InputError("size-of-risk needs 'layers', 'fixed_expense' or 'target_loss_ratio'")
        return sheet

    def _discounted(self, sheet: Exhibit, table: Table) -> Exhibit:
        name = "discount" if table.has("discount") else "expense_ratio"
        rows = table.with_by(()).typed(lower="number", **{name: "number"}).sort("lower")
        table.refuse_repeats(rows, ["lower"], "Give each layer once.")
        table.refuse(rows.head(1), pl.col("lower") != 0, "the first layer does not start at zero")
        scale = (
            Exhibit("Layers of premium", rows.with_row_index("layer", offset=1), ("layer",))
            .given("lower")
            .given(name, format="percent")
        )
        scale = scale.formula("upper", "following(lower)", optional=True)
        rows = sheet.rows.select(*sheet.keys, _risk=pl.int_range(pl.len())).join(
            scale.rows.select("layer"), how="cross", maintain_order="left_right"
        )
        layers = Exhibit("Discount by layer", rows, (*sheet.keys, "layer"), by=sheet.by)
        layers = layers.take_all(premium=sheet["premium"], lower=scale["lower"]).take(
            "upper", scale["upper"], optional=True
        )
        layers = layers.formula(
            "inside",
            "max(min(premium, first_known(upper, premium)) - lower, 0)",
            "Premium in the layer",
        )
        layers = layers.take(name, scale[name])
        if name == "expense_ratio":
            for each, figures in (
                ("first", scale[name].at(1)),
                ("taxes", sheet["taxes"]),
                ("profit", sheet["profit_provision"]),
            ):
                layers = layers.take(each, figures, shown=False)
            layers = layers.formula(
                "discount", "(first - expense_ratio) / (1 - taxes - profit)", format="percent"
            )
        layers = layers.formula("saved", "inside * discount")
        return (
            sheet.gather("discount", layers["saved"], "Premium discount", into=rows["_risk"])
            .formula("discount_ratio", "discount / premium", format="percent")
            .formula("discounted_premium", "premium - discount")
            .with_parts(layers=layers)
        )
