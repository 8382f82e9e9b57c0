"""Diagnostic triangles."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    Formula,
    InputError,
    Method,
    Reference,
    Triangle,
    choice,
    note,
    some,
    warn_of_percents,
)

_IDENTITIES = (
    ("reported", "paid + case"),
    ("case", "reported - paid"),
    ("paid", "reported - case"),
    ("closed_counts", "reported_counts - open_counts"),
    ("open_counts", "reported_counts - closed_counts"),
    ("reported_counts", "closed_counts + open_counts"),
)
_RATIOS: dict[str, tuple[str, Any]] = {
    "paid_to_reported": ("paid / reported", "percent"),
    "case_to_reported": ("case / reported", "percent"),
    "closed_to_reported": ("closed_counts / reported_counts", "percent"),
    "disposal_rate": ("closed_counts / ultimate_counts", "percent"),
    "average_paid": ("paid / closed_counts", "amount"),
    "average_case": ("case / open_counts", "amount"),
    "average_reported": ("reported / reported_counts", "amount"),
    "paid_to_premium": ("paid / premium", "percent"),
    "reported_to_premium": ("reported / premium", "percent"),
}

_CLOSED = "origin,12,24,36\n2021,50,120,145\n2022,52,123,\n2023,55,,"
# How far a sum may be off through rounding alone: in units, and as a share of the whole.
_ROUNDING = 1.5, 0.005


@attrs.frozen
class Diagnostics(Method):
    """Forms the ratios and averages that show whether a triangle's past still describes it.

    **Assumes** that counts are defined alike from year to year.

    **Misleads** when read alone: a shift in mix or limits moves the same ratios as a change in
    reserving. Ask the claims department before restating anything.
    """

    technique = "diagnostics"
    reference = "Friedland, chapter 6"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1050,1590,
        2023,1110,,
        """
        case = """
        origin,12,24,36
        2021,800,350,90
        2022,830,520,
        2023,1250,,
        """
        open_counts = """
        origin,12,24,36
        2021,80,25,5
        2022,79,26,
        2023,82,,
        """

        [[step]]
        id = "checks"
        technique = "diagnostics"
        paid = "=paid"
        case = "=case"
        open_counts = "=open_counts"
    '''
    takes = {
        **dict.fromkeys(dict(_IDENTITIES), Amounts(("origin", "age"))),
        "ultimate_counts": Reference("origin", split=True),
        "premium": Reference("origin", split=True),
    }
    gives = {
        "paid_to_reported": "Paid claims over reported claims.",
        "case_to_reported": "Case reserves over reported claims.",
        "closed_to_reported": "Claims closed over claims reported.",
        "disposal_rate": "Claims closed over the ultimate count.",
        "average_paid": "Paid claims for each closed claim.",
        "average_case": "Case reserves for each open claim.",
        "average_reported": "Reported claims for each reported claim.",
        "paid_to_premium": "Paid claims over premium.",
        "reported_to_premium": "Reported claims over premium.",
        "*_change": "The ratio's change from the origin before, at the same age.",
        "shifts": "What has moved on the latest diagonal.",
        "paid": "Cumulative paid claims.",
        "reported": "Cumulative reported claims.",
        "case": "Case reserves at the age.",
        "reported_counts": "The number of claims reported.",
        "closed_counts": "The number of claims closed.",
        "open_counts": "The number of claims open.",
        "ultimate_counts": "The origin's ultimate number of claims.",
        "premium": "The origin's premium.",
        "shifts.case_adequacy": (
            "The median over ages of the change in average case, less that in average paid if it "
            "is known."
        ),
        "shifts.settlement_speed": (
            "The median over ages of the change in the share of reported claims that are closed."
        ),
    }
    variations = (
        {"premium": {"2021": 3000, "2022": 3100, "2023": 3300}},
        {"closed_counts": _CLOSED, "ultimate_counts": {"2021": 150, "2022": 155, "2023": 160}},
    )
    exempt = {
        "every option and input counts, or is refused: tolerance": "it only decides on a note"
    }

    tolerance: float = choice(
        "How large a shift on the latest diagonal is worth a note, as a share: 0.1 is 10% either "
        "way.",
        0.1,
        above=0,
    )

    def compute(
        self,
        paid: Triangle | None = None,
        reported: Triangle | None = None,
        case: Triangle | None = None,
        reported_counts: Triangle | None = None,
        closed_counts: Triangle | None = None,
        open_counts: Triangle | None = None,
        ultimate_counts: Figures | None = None,
        premium: Figures | None = None,
    ) -> Exhibit:
        """Form every ratio that the data allows.

        Args:
            paid: Cumulative paid claims, in money.
            reported: Cumulative reported claims, in money.
            case: Case reserves, in money. Any two of paid, reported and case give the third.
            reported_counts: The cumulative number of claims reported.
            closed_counts: The cumulative number of claims closed.
            open_counts: The number of claims open. Any two of the reported, closed and open counts
                give the third.
            ultimate_counts: The ultimate number of claims by origin, which the disposal rate needs.
            premium: On-level earned premium by origin, which the ratios to premium need.
        """
        triangles = {name: each for name, each in locals().items() if isinstance(each, Triangle)}
        if not triangles:
            raise InputError("diagnostics needs triangles, such as 'paid' and 'reported'")
        sheet = aligned("Diagnostics", **triangles)
        for name, figures in (("ultimate_counts", ultimate_counts), ("premium", premium)):
            sheet = sheet if figures is None else sheet.take(name, figures, shown=False)
        for name, (text, format) in _RATIOS.items():
            if all(each in sheet for each in Formula.of(text).columns):
                sheet = sheet.formula(name, text, format=format)
                change = f"{name} / previous({name}, age) - 1"
                sheet = sheet.formula(f"{name}_change", change, format="change", optional=True)
        if not any(name in sheet for name in _RATIOS):
            raise InputError("no ratio follows from these triangles")
        read = {
            each for column in sheet.columns if column.formula for each in column.formula.columns
        }
        if idle := [each.name for each in sheet.columns if each.link and each.name not in read]:
            note(f"No ratio follows from {some(idle)} with these triangles.")
        return self._flagged(_checked(sheet, triangles))

    def _flagged(self, sheet: Exhibit) -> Exhibit:
        newest = (
            sheet.rows.group_by(*sheet.by, "age", maintain_order=True).last().with_columns(_one=1)
        )
        general = pl.col("average_paid_change") if "average_paid" in sheet else 0
        shifts = {
            "average_case": (pl.col("average_case_change") - general, "Case adequacy"),
            "closed_to_reported": (pl.col("closed_to_reported_change"), "Settlement speed"),
        }
        warn_of_percents(1, tolerance=self.tolerance)
        summary = sheet.by_segment("Shifts on the latest diagonal")
        for name, (shift, what) in shifts.items():
            if name in sheet:
                medians = newest.group_by(*sheet.by, "_one", maintain_order=True).agg(
                    shift.median()
                )
                column = what.lower().replace(" ", "_")
                summary = summary.value(
                    column, medians[f"{name}_change"], format="change", note="the median over ages"
                )
                summary = summary.flag(
                    pl.col(column) > self.tolerance,
                    f"{what} seems to have risen on the latest diagonal.",
                )
                summary = summary.flag(
                    pl.col(column) < -self.tolerance,
                    f"{what} seems to have fallen on the latest diagonal.",
                )
        return sheet.with_parts(shifts=summary) if summary.columns else sheet


def _checked(sheet: Exhibit, given: Collection[str]) -> Exhibit:
    """Where a whole and both of its parts are given, they should agree."""
    for whole, text in _IDENTITIES:
        parts = Formula.of(text).columns
        if "+" in text and {whole, *parts} <= set(given):
            apart = (pl.col(whole) - pl.sum_horizontal(parts, ignore_nulls=False)).abs()
            sheet = sheet.warn(
                (apart > _ROUNDING[0]) & (apart > _ROUNDING[1] * pl.col(whole).abs()),
                f"{whole} is not {text}",
                "Correct them, or give only two of the three.",
            )
    return sheet


def aligned(title: str, **triangles: Triangle | None) -> Exhibit:
    """The first triangle's cells, with a hidden column for each triangle and all that follow.

    Paid, case and reported give each other, as do closed, open and reported counts.
    """
    given = {name: each for name, each in triangles.items() if each is not None}
    sheet = next(iter(given.values())).cells(title)
    for name, triangle in given.items():
        sheet = sheet.take(
            name,
            triangle.as_figures(),
            name.replace("_", " ").capitalize(),
            "amount",
            missing="unknown",
            shown=False,
        )
    for name, text in _IDENTITIES:
        if name not in sheet and all(each in sheet for each in Formula.of(text).columns):
            sheet = sheet.formula(name, text, shown=False)
    return sheet
