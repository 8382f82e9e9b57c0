"""Limits on how far a level's, or a policyholder's, premium may move."""

from __future__ import annotations

import itertools

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Method,
    Table,
    UnknownNameError,
    choice,
    in_order,
    positions,
)


@attrs.frozen
class RateCapping(Method):
    r"""Holds each level's change within caps and spreads the shortfall, or shows who gets what.

    Changes are first scaled to the overall target. Then, until no level breaks a cap,

    $$\text{spread} = \frac{\text{target premium} - \text{premium of capped levels}}
    {\text{proposed premium of the rest}}$$

    The base rate moves with the base level, so a capped base raises the other relativities. Given
    policies instead, it applies the caps to each, and counts the changes by band and by class.

    **Assumes** that premium is at current rates, and that each variable is capped on its own.

    **Misleads** if forgotten: a cap is a subsidy, which the next review must face again.
    """

    technique = "rate-capping"
    reference = "Werner & Modlin, chapters 13 and 14"
    example = '''
        [given]
        territories = """
        level,premium,current,relativity
        1,138000,0.80,0.90
        2,659000,1.00,1.00
        3,203000,1.20,1.25
        """

        [[step]]
        id = "capped"
        technique = "rate-capping"
        levels = "=territories"
        overall_change = 0.15
        cap = 0.2
    '''

    cap: Keyed | None = choice("The greatest rise; may vary by level.", None, above=-1)
    floor: Keyed | None = choice("The least change, such as -0.1.", None, above=-1)
    overall_change: Keyed | None = choice(
        "The target. By default what the changes come to uncapped.", None, above=-1
    )
    base_level: str | None = choice(
        "The base. By default the level whose current relativity is one.", None
    )
    bands: tuple[float, ...] = choice(
        "For policies: the edges of the bands of change.", (-0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2)
    )
    classes: tuple[str, ...] = choice("For policies: columns to show the change by.", ())

    def compute(self, levels: Table | None = None, policies: Table | None = None) -> Exhibit:
        """Cap the levels, or the policies.

        Args:
            levels: `level`, perhaps `variable`, `premium`; and `current` and proposed `relativity`,
                or an `indicated_change`.
            policies: Each one's `charged_premium` now and its proposed `premium`, as rating gives.
        """
        if levels is not None and policies is None:
            return self._of_levels(levels)
        if policies is not None and levels is None:
            return self._of_policies(policies)
        raise InputError("rate-capping needs either 'levels' or 'policies'")

    def _of_levels(self, table: Table) -> Exhibit:
        by = tuple(key for key in table.by if key not in ("variable", "level"))
        names = (
            ("indicated_change",) if table.has("indicated_change") else ("current", "relativity")
        )
        groups = [*by, *["variable"] * table.has("variable")]
        rows = table.typed(
            **dict.fromkeys([*groups[len(by) :], "level"], "text"),
            premium="number",
            **dict.fromkeys(names, "number"),
        )
        table.refuse_repeats(rows, [*groups, "level"], "Give each level one row.")
        sheet = Exhibit(
            "Capped changes",
            rows.rename({"relativity": "proposed"}, strict=False),
            (*groups, "level"),
            by=by,
        ).given("premium")
        within = ", variable" * (len(groups) > len(by))
        if len(names) == 1:
            sheet, move = sheet.given(names[0], format="change"), "(1 + indicated_change)"
        else:
            sheet, move = (
                sheet.given("current", format="factor").given("proposed", format="factor"),
                "proposed / current",
            )
        if self.overall_change is not None:
            sheet = sheet.take("overall_change", self.overall_change, "Overall change", "change")
            move = (
                f"{move} * (1 + overall_change) * sum(premium{within}) / sum(premium * "
                f"{move}{within})"
            )
        sheet = sheet.formula("uncapped", f"{move} - 1", "Change before caps", "change")
        for name in ("cap", "floor"):
            sheet = sheet.take(
                name,
                Figures.of({} if getattr(self, name) is None else getattr(self, name)),
                format="change",
                missing="override",
                shown=getattr(self, name) is not None,
            )
        sheet.refuse(pl.col("floor") > pl.col("cap"), "the floor is above the cap")
        sheet = sheet.value("held", _held(sheet, groups), "At the cap (1) or floor (-1)")
        sheet = sheet.formula(
            "bound",
            "where(held, premium * (1 + where(held > 0, cap, floor)), 0)",
            "Premium where held",
            shown=False,
        )
        sheet = sheet.formula(
            "free", "where(held, 0, premium * (1 + uncapped))", "Premium elsewhere", shown=False
        )
        sheet = sheet.formula("shortfall", f"sum(premium * (1 + uncapped) - bound - free{within})")
        sheet = sheet.formula(
            "change",
            f"where(held, bound, free * (1 + shortfall / sum(free{within}))) / premium - 1",
            format="change",
        )
        if len(names) == 1:
            return sheet
        if self.base_level is not None and self.base_level not in rows["level"]:
            raise UnknownNameError("level", self.base_level, rows["level"], where="base_level")
        base = (
            pl.col("current") == 1
            if self.base_level is None
            else pl.col("level") == self.base_level
        )
        sheet.refuse(
            ~base.any().over(groups or pl.lit(1)),
            "no level has a current relativity of one",
            "Set base_level.",
        )
        sheet = sheet.value(
            "is_base",
            (base & (base.cum_sum().over(groups or pl.lit(1)) == 1)).cast(pl.Int8),
            "Base level (1)",
            shown=False,
        )
        sheet = sheet.formula(
            "base_change",
            f"sum(is_base * current * (1 + change){within}) - 1",
            "Change in base rate",
            "change",
        )
        return sheet.formula(
            "relativity", "current * (1 + change) / (1 + base_change)", format="factor"
        )

    def _of_policies(self, table: Table) -> Exhibit:
        rows = table.typed(
            charged_premium="number", premium="number", **dict.fromkeys(self.classes, "text")
        )
        table.refuse(rows, pl.col("charged_premium") <= 0, "the current premium is not above zero")
        book = Exhibit("Policies", rows, table.by, by=table.by).take_all(
            cap=self.cap, floor=self.floor
        )
        change = pl.col("premium") / pl.col("charged_premium") - 1
        change = change.clip(*(name if name in book else None for name in ("floor", "cap")))
        edges = sorted(set(self.bands))
        names = (
            [
                f"up to {edges[0]:+.1%}",
                *(f"{low:+.1%} to {high:+.1%}" for low, high in itertools.pairwise(edges)),
                f"over {edges[-1]:+.1%}",
            ]
            if edges
            else ["all"]
        )
        rows = book.rows.with_columns(_change=change)
        band = np.searchsorted(edges, rows["_change"].round(12).to_numpy())
        rows = rows.with_columns(
            _band=band,
            band=pl.Series(names).gather(band),
            capped=pl.col("charged_premium") * (1 + pl.col("_change")),
        )

        def counted(title: str, key: str, order: str) -> Exhibit:
            sums = rows.group_by(*table.by, key, _order=order).agg(
                pl.sum("charged_premium", "premium", "capped"),
                policies=pl.len(),
                least=pl.min("_change"),
                most=pl.max("_change"),
            )
            sheet = Exhibit(
                title, in_order(sums, [*table.by, "_order"]), (*table.by, key), by=table.by
            ).value("policies", pl.col("policies"))
            amounts = {"charged_premium": "Current premium", "premium": "Proposed premium"} | (
                {"capped": "After caps"} if "cap" in book or "floor" in book else {}
            )
            for name, label in amounts.items():
                sheet = sheet.value(name, pl.col(name), label, "amount")
            text = f"{list(amounts)[-1]} / charged_premium - 1"
            sheet = sheet.value("least", pl.col("least"), "Least change", "change").value(
                "most", pl.col("most"), "Greatest change", "change"
            )
            return sheet.formula("change", text, "Average change", "change").total(
                "policies", *amounts, change=text
            )

        by_class = {
            f"by_{name}": counted(f"Policyholders' changes by {name}", name, name)
            for name in self.classes
        }
        return counted("Policyholders' changes by band", "band", "_band").with_parts(**by_class)


def _held(sheet: Exhibit, groups: list[str]) -> np.ndarray:
    """Which levels end at their cap or floor, once the rest are scaled to make up the target."""
    rows = sheet.rows
    group = positions(rows, rows.select(groups).unique(maintain_order=True))
    premium, wanted = rows["premium"].to_numpy(), 1 + rows["uncapped"].to_numpy()
    least, most = (
        1 + rows[name].cast(pl.Float64).fill_null(end).to_numpy()
        for name, end in (("floor", -1.0), ("cap", 1e9))
    )
    target = np.bincount(group, premium * wanted)
    for bound, word, beyond in ((most, "caps", np.less), (least, "floors", np.greater)):
        reach = np.bincount(group, premium * bound)
        short = beyond(reach, target) & ~np.isclose(reach, target, rtol=1e-12, atol=0)
        furthest = short[group] & (
            np.abs(wanted - bound)
            == np.abs(wanted - bound)[short[group] & beyond(bound, wanted)].max(initial=-1)
        )
        sheet.refuse(
            pl.lit(pl.Series(furthest)),
            f"the {word} cannot reach the overall change: this level needs "
            f"{{uncapped:+.1%}}, and the others have no room",
            f"Widen the {word}, or change the target.",
        )
    low, high = np.zeros(len(target)), np.full(len(target), 1e6)
    for _ in range(100):
        scale = (low + high) / 2
        under = np.bincount(
            group, premium * np.clip(scale[group] * wanted, least, most)
        ) < target * (1 - 1e-14)
        low, high = np.where(under, scale, low), np.where(under, high, scale)
    scaled = high[group] * wanted
    return np.select([scaled >= most * (1 - 1e-12), scaled <= least], [1, -1], 0).astype(np.int8)
