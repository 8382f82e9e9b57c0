"""Limits on how far a level's, or a policyholder's, premium may move."""

from __future__ import annotations

import attrs
import numpy as np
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
    Option,
    Rows,
    Table,
    UnknownNameError,
    choice,
    positions,
    warn_of_percents,
)
from ratewright_implementation._base_rate import with_totals_compared
from ratewright_implementation._levels import levels_of_figures, levels_of_table
from ratewright_implementation._policies import POLICY, changes_by_band

_BY_LEVEL = ("variable", "level")
_PREMIUM = "level,premium\nA,500\nB,900\nC,300\n"
_CHANGES = "level,indicated_change\nA,0.3\nB,0.1\nC,0\n"
_POLICIES = {
    "levels": None,
    "overall_change": None,
    "policies": "territory,charged_premium,premium\n1,400,520\n1,500,510\n2,600,560\n",
}


@attrs.frozen
class RateCapping(Method):
    """Holds each level's change within caps and spreads the shortfall, or shows who gets what.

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

    takes = {
        "levels": Rows(
            {
                "level": Field("text", "A level of a rating variable."),
                "premium": Field(
                    "number",
                    "The level's premium at current rates. To cap an indication's result, give "
                    "`premium` and `indicated_change` in place of `levels`.",
                ),
            },
            {
                "variable": Field("text", "The rating variable, if there are several."),
                "current": Field("number", "The current relativity.", also="current_relativity"),
                "relativity": Field("number", "The proposed relativity, before caps."),
                "indicated_change": Field(
                    "number", "The change in the level's premium, in place of the relativities."
                ),
            },
        ),
        "policies": Rows(
            {
                "charged_premium": Field("number", "The policy's premium now."),
                "premium": Field("number", "Its proposed premium, before caps."),
            },
            POLICY,
            others="those named in classes",
        ),
        "cap": Judgment((*_BY_LEVEL, "*")),
        "floor": Judgment((*_BY_LEVEL, "*")),
        "overall_change": Judgment("variable", only_with=("levels", "premium")),
        "premium": Amounts((*_BY_LEVEL, "*"), only_with="indicated_change", not_with="levels"),
        "indicated_change": Judgment((*_BY_LEVEL, "*"), only_with="premium"),
        "base_level": Option(only_with="levels"),
        "bands": Option(only_with="policies"),
        "classes": Option(only_with="policies"),
    }
    gives = {
        "premium": "A level's premium at current rates; or the policies' proposed premium.",
        "current": "The current relativity.",
        "proposed": "The proposed relativity, before caps.",
        "indicated_change": "The change that was indicated for the level.",
        "overall_change": "The change to reach, over all levels.",
        "uncapped": "The level's change at the overall target, before caps.",
        "cap": "The greatest change allowed.",
        "floor": "The least change allowed.",
        "held": "1 for a level that ends at its cap, -1 at its floor, and otherwise 0.",
        "shortfall": "The premium that the held levels leave to be spread over the others.",
        "change": "The change in premium, after caps.",
        "base_change": "The change in the base rate.",
        "relativity": "The new relativity, after caps.",
        "policies": "The number of policies.",
        "charged_premium": "The policies' premium now.",
        "capped": "The policies' proposed premium, after caps.",
        "least": "The least change of any of the policies.",
        "most": "The greatest change of any of the policies.",
        "by_*": "The policies' changes, by the levels of one of the classes.",
        "bound": "The new premium of a level that is held, and otherwise zero.",
        "free": "The premium before caps of a level that is not held, and otherwise zero.",
        "is_base": "1 for the base level, and otherwise 0.",
        "by_*.policies": "The number of policies in the class.",
        "by_*.charged_premium": "The class's premium now.",
        "by_*.premium": "The class's proposed premium, before caps.",
        "by_*.capped": "The class's proposed premium, after caps.",
        "by_*.least": "The least change of any of its policies.",
        "by_*.most": "The greatest change of any of its policies.",
        "by_*.change": "The change in the class's premium, after caps.",
    }
    variations = (
        {"floor": 0.14},
        {"base_level": "1"},
        {"cap": {"1": 0.18}},
        {"levels": "level,premium,indicated_change\nA,500,0.3\nB,900,0.1\nC,300,0\n"},
        {"levels": None, "premium": _PREMIUM, "indicated_change": _CHANGES},
        {"levels": None, "indicated_change": _CHANGES, "premium": _PREMIUM},
        _POLICIES,
        {**_POLICIES, "bands": [0, 0.1]},
        {**_POLICIES, "classes": ["territory"]},
    )

    cap: Keyed | None = choice(
        "The greatest change in premium that is allowed, such as 0.2. It may vary by level. By "
        "default there is none.",
        None,
        above=-1,
    )
    floor: Keyed | None = choice(
        "The least change in premium that is allowed, such as -0.1. It may vary by level. By "
        "default there is none.",
        None,
        above=-1,
    )
    overall_change: Keyed | None = choice(
        "The change to reach in the premium of all levels together, such as 0.15. By default it is "
        "what the levels' changes come to with no caps.",
        None,
        above=-1,
    )
    base_level: str | None = choice(
        "The level whose new relativity is one. By default it is the level whose current "
        "relativity is one.",
        None,
    )
    bands: tuple[float, ...] = choice(
        "The changes, such as -0.1 and 0.1, at which the bands of `policies` meet. A change on an "
        "edge is in the lower band.",
        (-0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2),
    )
    classes: tuple[str, ...] = choice(
        "The columns of `policies`, such as territory, by which to show the changes too. Each "
        "gives a part of the result.",
        (),
    )

    def compute(
        self,
        levels: Table | None = None,
        policies: Table | None = None,
        premium: Figures | None = None,
        indicated_change: Figures | None = None,
    ) -> Exhibit:
        """Cap the levels, or the policies.

        Args:
            levels: A row for each level, with its two relativities or its indicated change. Give
                this, or `premium` and `indicated_change`, or `policies`.
            policies: Each policy's premium now and as proposed, as rating gives them.
            premium: Each level's premium at current rates, as money, in place of `levels`.
            indicated_change: Each level's change, such as 0.14, beside `premium`. It may be the
                result of an indication that was run by level.
        """
        warn_of_percents(1, overall_change=self.overall_change, cap=self.cap, floor=self.floor)
        if policies is None and levels is not None:
            return self._of_levels(levels_of_table(levels))
        if policies is None and premium is not None and indicated_change is not None:
            return self._of_levels(levels_of_figures(premium, indicated_change))
        if policies is not None and levels is None and premium is None:
            return changes_by_band(policies, self.cap, self.floor, self.bands, self.classes)
        raise InputError(
            "rate-capping needs either 'levels' or 'policies'",
            fix="In place of levels, you may give premium and indicated_change.",
        )

    def _of_levels(self, sheet: Exhibit) -> Exhibit:
        groups = list(sheet.keys[:-1])
        within = ""
        if "variable" in groups:
            sheet, within = with_totals_compared(sheet, "premium"), ", variable"
        no_premium = pl.sum("premium").over(groups or pl.lit(1)) == 0
        sheet.refuse(no_premium, "no level has any premium")
        by_change = "indicated_change" in sheet
        move = "(1 + indicated_change)" if by_change else "proposed / current"
        uncapped = "indicated_change" if by_change else f"{move} - 1"
        if self.overall_change is not None:
            sheet = sheet.take("overall_change", self.overall_change, "Overall change", "change")
            uncapped = (
                f"{move} * (1 + overall_change) * sum(premium{within}) / sum(premium * "
                f"{move}{within}) - 1"
            )
        sheet = sheet.formula("uncapped", uncapped, "Change before caps", "change")
        for name in ("cap", "floor"):
            sheet = sheet.take(
                name,
                Figures.of({} if getattr(self, name) is None else getattr(self, name)),
                format="change",
                missing="override",
                shown=getattr(self, name) is not None,
            )
        for name in ("cap", "floor"):
            if getattr(self, name) is not None:
                sheet = sheet.flag(pl.col(name).is_null(), f"No {name} is given for some levels")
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
            "where(held, where(held > 0, cap, floor), "
            f"(1 + uncapped) * (1 + shortfall / sum(free{within})) - 1)",
            format="change",
        )
        return sheet if by_change else self._rebased(sheet, groups, within)

    def _rebased(self, sheet: Exhibit, groups: list[str], within: str) -> Exhibit:
        """The changes as a new base rate and new relativities."""
        levels = sheet.rows["level"]
        if self.base_level is not None and self.base_level not in levels:
            raise UnknownNameError("level", self.base_level, levels, where="base_level")
        base = (
            pl.col("current") == 1
            if self.base_level is None
            else pl.col("level") == self.base_level
        )
        sheet.refuse(
            ~base.any().over(groups or pl.lit(1)),
            "no level has a current relativity of one"
            if self.base_level is None
            else f"there is no level {self.base_level} beside it",
            "Set base_level to a level that every variable and segment has.",
        )
        changes = pl.col("change").filter(base)
        sheet = sheet.warn(
            base & ((changes.max() - changes.min()).over(groups or pl.lit(1)) > 1e-9),
            "Several levels have a current relativity of one, and the first is taken as the base",
            "Set base_level.",
        )
        sheet = sheet.value(
            "is_base",
            (base & (base.cum_sum().over(groups or pl.lit(1)) == 1)).cast(pl.Int8),
            "Base level flag",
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
