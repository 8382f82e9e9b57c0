"""The question that every ULAE technique answers."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, Keyed, Method, choice


@attrs.frozen
class UlaeMethod(Method):
    """What will it cost to handle the unpaid claims? For each segment, the `unpaid_ulae`."""

    vocabulary = ("paid_ulae", "paid", "reported", "case", "ibnr", "pure_ibnr", "ultimate")
    answer = "unpaid_ulae"


@attrs.frozen
class _ByRatio(UlaeMethod):
    selected_ratio: Keyed | None = choice(
        "The ratio to use, in place of that of all the years together.", None, at_least=0
    )

    def _ratios(self, basis: str, **inputs: Figures | None) -> Exhibit:
        """By calendar period: paid ULAE, the formula's claims basis, and their ratio."""
        sheet = Exhibit.over("ULAE ratios by calendar period", inputs["paid_ulae"])
        sheet = sheet.take_all(**inputs)
        sheet = sheet.formula("basis", basis, "Claims basis").formula(
            "ratio", "paid_ulae / basis", format="percent"
        )
        return sheet.total("paid_ulae", "basis", ratio="paid_ulae / basis")

    def _summary(self, ratios: Exhibit, **amounts: Figures | None) -> Exhibit:
        """By segment: the `ratio` to apply, and the sum of each amount over its origins."""
        sheet = ratios.by_segment(self.title()).with_parts(ratios=ratios)
        ratio = (
            ratios.parts["totals"]["ratio"] if self.selected_ratio is None else self.selected_ratio
        )
        return sheet.take("ratio", ratio, "ULAE ratio", "percent").take_sums(**amounts)

    @classmethod
    def title(cls) -> str:
        return "ULAE: " + cls.technique.removeprefix("ulae-").title()


def with_unpaid(sheet: Exhibit, formula: str) -> Exhibit:
    sheet = sheet.formula("unpaid_ulae", formula, "Unpaid ULAE")
    return sheet.flag(
        pl.col("unpaid_ulae").is_null(), "Unpaid ULAE is unknown, since a figure that it needs is"
    )
