"""The question that every ULAE technique answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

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
    Option,
    Reference,
    Triangle,
    choice,
    warn_of_percents,
)
from ratewright_claim_expenses._amounts import (
    balances,
    by_period,
    movements,
    warn_if_headed_by_origin,
    warn_unless_by_calendar_period,
    warn_unless_of_one_date,
)

_MOVEMENTS = ("paid_ulae", "paid", "reported")
_RESERVES = ("case", "ibnr", "pure_ibnr", "unpaid")
# Only its sum is used, so its origins may be of any kind and length.
BALANCE = Amounts("origin", time="own")


@attrs.frozen
class UlaeMethod(Method):
    """What will it cost to handle the unpaid claims? For each segment, the `unpaid_ulae`.

    A cumulative triangle may be given for amounts by calendar period, which are then its movements,
    or for a reserve, which is then its latest diagonal.
    """

    vocabulary = ("paid_ulae", "paid", "reported", "case", "ibnr", "pure_ibnr", "ultimate")
    answer = "unpaid_ulae"
    gives = {"unpaid_ulae": "What it will cost to handle the claims that are still unpaid."}

    def supply(self, given: dict[str, Any]) -> dict[str, Any]:
        wanted = [
            n for n, each in self.inputs().items() if n in given and each.kind is not Triangle
        ]
        return (
            given
            | {name: movements(name, given[name]) for name in wanted if name in _MOVEMENTS}
            | {
                name: balances(name, given[name])
                for name in wanted
                if name in (*_RESERVES, "ultimate")
            }
        )

    def complete(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        for name, figures in data.items():
            if isinstance(figures, Figures) and name in _MOVEMENTS:
                warn_unless_by_calendar_period(name, figures, data.get("paid_ulae"))
            elif isinstance(figures, Figures) and name in ("opened", "closed"):
                warn_if_headed_by_origin(name, figures, data.get("paid_ulae"))
            elif isinstance(figures, Figures) and name in _RESERVES:
                warn_unless_of_one_date(name, figures, result)
        return result


@attrs.frozen
class _ByRatio(UlaeMethod):
    takes: ClassVar[Mapping[str, Option]] = {
        "paid_ulae": Amounts("period"),
        "paid": Reference("period", split=True),
        "reported": Reference("period", split=True),
        **dict.fromkeys(_RESERVES, BALANCE),
        "selected_ratio": Judgment(),
        "opening_share": Judgment(),
    }
    gives = {
        "ratio": "The ratio of ULAE to claims that is applied.",
        "ratios": "The ULAE of each calendar period, against the claims that were handled in it.",
        "ratios.paid_ulae": "The ULAE paid in the period.",
        "ratios.basis": "The amount of claims that the period's ULAE is measured against.",
        "ratios.ratio": "The period's ULAE over its claims basis.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = ({"selected_ratio": 0.12},)

    selected_ratio: Keyed | None = choice(
        "The ratio of ULAE to the claims basis that is to be applied, such as 0.1 or 10%. If it "
        "is left out, it is that of all the periods together.",
        None,
        at_least=0,
    )

    def _ratios(self, basis: str, **inputs: Figures | None) -> Exhibit:
        """By calendar period: paid ULAE, the formula's claims basis, and their ratio."""
        spent = inputs["paid_ulae"]
        keys = {key for each in inputs.values() if each is not None for key in each.keys}
        if spent is not None and "key" in spent.keys and keys & {"origin", "period"}:
            # A mapping names no key, and a table's periods must find its rows.
            spent = by_period(spent)
        sheet = Exhibit.over("ULAE ratios by calendar period", spent)
        sheet = sheet.take_all(**inputs)
        sheet = sheet.formula("basis", basis, "Claims basis").formula(
            "ratio", "paid_ulae / basis", format="percent"
        )
        return sheet.total("paid_ulae", "basis", ratio="paid_ulae / basis")

    def _has_history(self, **history: Figures | None) -> bool:
        """Whether the past periods are given. With a selected ratio they may all be left out."""
        lacking = [name for name, each in history.items() if each is None]
        if self.selected_ratio is not None and len(lacking) == len(history):
            return False
        if lacking:
            fix = f"Give {' and '.join(history)}, or selected_ratio in place of them all."
            raise InputError(f"{self.technique} needs '{lacking[0]}'", fix=fix)
        return True

    def _needed(self, name: str, figures: Figures | None) -> Figures:
        """An input that has a default only because optional ones come before it."""
        if figures is None:
            fix = f"Give it: {self.inputs()[name].doc}"
            raise InputError(f"{self.technique} needs '{name}'", fix=fix)
        return figures

    def _summary(self, ratios: Exhibit | None, **amounts: Figures | None) -> Exhibit:
        """By segment: the `ratio` to apply, and the sum of each amount over its origins."""
        warn_of_percents(1, selected_ratio=self.selected_ratio)
        ratio: Any = self.selected_ratio
        if ratios is None:
            given = [each for each in (*amounts.values(), ratio) if isinstance(each, Figures)]
            finest = max(given, key=lambda each: len(each.by))
            sheet = Exhibit.over(self.title(), finest).by_segment(self.title())
        else:
            sheet = ratios.by_segment(self.title()).with_parts(ratios=ratios)
            ratio = ratios.parts["totals"]["ratio"] if ratio is None else ratio
        return sheet.take("ratio", ratio, "ULAE ratio", "percent").take_sums(**amounts)


def with_pure_ibnr_checked(sheet: Exhibit, whole: str) -> Exhibit:
    return sheet.warn(
        pl.col("pure_ibnr") > pl.col(whole).clip(0) * (1 + 1e-9),
        f"pure_ibnr is more than {whole}, of which it is a part",
        f"Check that {whole} includes it. It can be more only if known claims are to fall.",
    )


def with_unpaid(sheet: Exhibit, formula: str) -> Exhibit:
    sheet = sheet.formula("unpaid_ulae", formula, "Unpaid ULAE")
    return sheet.warn(
        pl.col("unpaid_ulae").is_null(),
        "Unpaid ULAE is unknown, since a figure that it needs is blank, absent or divided by zero.",
        "Give every input a figure for each segment and period.",
    )
