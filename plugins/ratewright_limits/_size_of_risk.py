"""Workers compensation adjustments for the size of a risk."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Rows,
    Table,
    choice,
    in_order,
    note,
    positions,
    warn_of_percents,
)

_ANY = ("period", "*")


@attrs.frozen
class SizeOfRisk(Method):
    """Gives large risks their premium discount, and small ones their expense and loss constants.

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

    takes = {
        "premium": Amounts(_ANY),
        "losses": Amounts(_ANY, only_with="target_loss_ratio"),
        "policy_count": Amounts(_ANY, only_with="target_loss_ratio"),
        "layers": Rows(
            {"lower": Field("number", "The standard premium at which the layer starts.")},
            {
                "expense_ratio": Field("number", "Expenses over premium in the layer, as 0.22."),
                "discount": Field(
                    "number", "The layer's discount, as 0.09; read before expense_ratio."
                ),
            },
            reference=True,
        ),
        **dict.fromkeys(
            ("taxes", "profit_provision", "fixed_expense", "target_loss_ratio"), Judgment(_ANY)
        ),
    }
    gives = {
        "premium": "Standard premium: the premium after experience rating and before any discount.",
        "taxes": "Taxes and like costs, as a share of premium.",
        "profit_provision": "The profit provision, as a share of premium.",
        "fixed_expense": "The expense of a policy of any size.",
        "losses": "The size group's losses.",
        "policy_count": "The size group's policies.",
        "target_loss_ratio": "The loss ratio that the loss constant brings about.",
        "loss_constant": "The charge per policy that reaches the target loss ratio.",
        "expense_constant": "The charge per policy that pays for the fixed expense.",
        "discount": "The premium discount, as an amount.",
        "discount_ratio": "The discount over standard premium.",
        "discounted_premium": "Standard premium less the discount.",
        "layers": "Each risk's premium and discount, layer by layer.",
        "layers.premium": "The risk's whole standard premium.",
        "layers.lower": "The standard premium at which the layer starts.",
        "layers.upper": "The standard premium at which the layer ends; blank for the last.",
        "layers.inside": "The part of the risk's premium that lies in the layer.",
        "layers.expense_ratio": "The layer's expenses, as a share of premium.",
        "layers.discount": "The layer's discount, as a share of the premium in it.",
        "layers.saved": "The layer's discount, as an amount.",
    }
    variations = (
        {"layers": "lower,discount\n0,0\n10000,0.09\n"},
        {"layers": None, "losses": 300000, "policy_count": 80, "target_loss_ratio": 0.7},
        {"layers": None, "target_loss_ratio": 0.7, "policy_count": 80, "losses": 300000},
        {"layers": None, "target_loss_ratio": 0.7, "losses": 300000, "policy_count": 80},
    )

    layers: Table | None = choice(
        "A table of the layers of standard premium, each with its expense ratio or its discount. "
        "If it is left out, there is no premium discount.",
        None,
    )
    taxes: Keyed = choice(
        "Taxes and other costs that stay in proportion to premium, as a share such as 0.03 or 3%.",
        0,
        at_least=0,
        below=1,
    )
    profit_provision: Keyed = choice(
        "The profit provision, as a share of premium such as 0.05 or 5%.", 0, below=1
    )
    fixed_expense: Keyed | None = choice(
        "The expense of a policy of any size, in money. If it is left out, there is no expense "
        "constant.",
        None,
        at_least=0,
    )
    target_loss_ratio: Keyed | None = choice(
        "The loss ratio that a loss constant should bring about, such as 0.7 or 70%. If it is "
        "left out, there is no loss constant.",
        None,
        above=0,
    )

    def compute(
        self, premium: Figures, losses: Figures | None = None, policy_count: Figures | None = None
    ) -> Exhibit:
        """Adjust for size.

        Args:
            premium: Standard premium in money: each risk's for a discount, or each size group's for
                a loss constant.
            losses: Each size group's losses, in money. Only a loss constant needs them.
            policy_count: The number of policies in each size group. Only a loss constant needs it.
        """
        warn_of_percents(1, profit_provision=self.profit_provision)
        warn_of_percents(3, target_loss_ratio=self.target_loss_ratio)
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
        has_expenses = self.layers is not None and not self.layers.has("discount")
        loads = sheet.rows["taxes"] + sheet.rows["profit_provision"]
        if (loads != 0).any() and self.fixed_expense is None and not has_expenses:
            note("taxes and profit_provision bear only on expenses, and none is given.")
        if self.layers is not None:
            if policy_count is not None:
                sheet = sheet.warn(
                    pl.col("policy_count") > 1,
                    "The premium of a whole size group is discounted as if it were one risk's",
                    "Work out the discount in a step of its own.",
                )
            return self._discounted(sheet, self.layers)
        if self.target_loss_ratio is None and self.fixed_expense is None:
            raise InputError("size-of-risk needs 'layers', 'fixed_expense' or 'target_loss_ratio'")
        return sheet

    def _discounted(self, sheet: Exhibit, table: Table) -> Exhibit:
        name = "discount" if table.has("discount") else "expense_ratio"
        by = [key for key in sheet.keys if key in sheet.by and table.has(key)]
        scale = _scale(table.with_by(by), name)
        segments = scale.rows.select(scale.by).unique(maintain_order=True)
        sheet = sheet.with_hidden(_scale=positions(sheet.rows, segments))
        sheet.refuse(pl.col("_scale") < 0, "there are no layers for it", "Add them.")
        rows = sheet.rows.select(*sheet.keys, "_scale", _risk=pl.int_range(pl.len())).join(
            scale.rows.select("layer").with_columns(_scale=positions(scale.rows, segments)),
            on="_scale",
            maintain_order="left_right",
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
                ("first", scale[name].at(layer=1)),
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


def _scale(table: Table, name: str) -> Exhibit:
    """The layers of each segment, numbered from the lowest."""
    rows = table.typed(lower="number", **{name: "number"})
    rows = in_order(rows, [*table.by, "lower"])
    table.refuse_repeats(rows, [*table.by, "lower"], "Give each layer once.")
    rows = rows.with_columns(layer=pl.int_range(1, pl.len() + 1).over(table.by or pl.lit(1)))
    starts_late = (pl.col("layer") == 1) & (pl.col("lower") != 0)
    table.refuse(rows, starts_late, "the first layer does not start at zero")
    cause = f"the {name} is not a share of premium"
    table.refuse(rows, pl.col(name).abs() >= 1, cause, "Write 9% or 0.09.")
    return (
        Exhibit("Layers of premium", rows, (*table.by, "layer"), by=table.by)
        .given("lower")
        .given(name, format="percent")
        .formula("upper", "following(lower)", optional=True)
    )
