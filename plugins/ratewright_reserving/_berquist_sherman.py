"""The Berquist-Sherman restatement of case reserves, and what that of settlements shares."""

from __future__ import annotations

from typing import Any

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    InputError,
    Judgment,
    Keyed,
    Method,
    Triangle,
    choice,
    warn_of_percents,
)
from ratewright_development import aligned
from ratewright_reserving._ages import is_regular
from ratewright_reserving._origins import years_to

CELLS = Amounts(("origin", "age"))
GIVEN = '''
    [given]
    paid = """
    origin,12,24,36
    2021,1000,1700,2050
    2022,1100,2000,
    2023,1450,,
    """
    case = """
    origin,12,24,36
    2021,900,400,120
    2022,950,390,
    2023,1000,,
    """
    closed = """
    origin,12,24,36
    2021,50,82,96
    2022,53,90,
    2023,64,,
    """
    counts = """
    origin,12,24,36
    2021,90,99,100
    2022,94,104,
    2023,98,,
    """
'''


def newest_rows(cells: Exhibit, name: str) -> Any:
    """For each cell, the row of the newest origin that has the figure at the same age."""
    row = pl.when(pl.col(name).is_not_null()).then(pl.int_range(pl.len())).alias("_newest")
    rows = cells.rows.with_columns(row).select(pl.col("_newest").max().over(*cells.by, "age"))
    return rows.to_series().fill_null(-1).to_numpy()


def checked_for_part_diagonal(sheet: Exhibit, paid: Triangle) -> Exhibit:
    return sheet.warn(
        pl.lit(~is_regular(sheet, paid)),
        "The last diagonal is between the regular ages, so the others are restated only to the "
        "one before it, and a change since then is not allowed for",
        "Give every diagonal at the same month of the year as the last.",
    )


@attrs.frozen
class BerquistShermanCase(Method):
    """Restates the reported triangle as if case reserves had always been as adequate as now.

    **Assumes** that whatever average case has grown beyond the trend is a change in adequacy.

    **Misleads** when the trend is misjudged; the result is very sensitive to it.
    """

    technique = "berquist-sherman-case"
    label = "Berquist-Sherman for case reserves"
    reference = "Friedland, chapter 13"
    example = (
        GIVEN
        + """
    [[step]]
    id = "restated"
    technique = "berquist-sherman-case"
    paid = "=paid"
    case = "=case"
    closed_counts = "=closed"
    reported_counts = "=counts"
    severity_trend = 0.05

    [[step]]
    id = "reserves"
    technique = "chain-ladder"
    losses = "=restated"

    [[step]]
    id = "settled"
    technique = "berquist-sherman-settlement"
    paid = "=paid"
    closed_counts = "=closed"
    reported_counts = "=counts"

    [[step]]
    id = "both"
    technique = "berquist-sherman-case"
    paid = "=paid"
    case = "=case"
    closed_counts = "=closed"
    reported_counts = "=counts"
    settlement = "=settled"
    severity_trend = 0.05
    """
    )
    takes = {
        **dict.fromkeys(
            ("paid", "case", "reported", "open_counts", "closed_counts", "reported_counts"), CELLS
        ),
        "severity_trend": Judgment(("origin", "age")),
    }
    gives = {
        "average_case": "The average case reserve at the latest adequacy, and the origin's costs.",
        "open_counts": "Open claims; with `settlement`, as restated.",
        "reported": "Reported claims, restated.",
        "newest": "The average case reserve of the newest origin at this age.",
        "years": "Years from this origin to that newest one.",
        "trend": "The yearly trend in severity.",
        "paid": "Paid claims; with `settlement`, as restated.",
        "closed": "With `settlement`, the restated number of claims closed.",
        "counts": "With `settlement`, the number of claims reported.",
    }
    variations = (
        {
            "case": None,
            "reported": "origin,12,24,36\n2021,1900,2100,2170\n2022,2050,2390,\n2023,2450,,",
        },
        {
            "closed_counts": None,
            "open_counts": "origin,12,24,36\n2021,40,17,4\n2022,41,14,\n2023,34,,",
        },
        {"settlement": "=settled"},
    )

    severity_trend: Keyed = choice(
        "The true yearly trend in severity, apart from any change in case adequacy, such as 0.05 "
        "for 5%.",
        above=-1,
    )

    def compute(
        self,
        paid: Triangle,
        case: Triangle | None = None,
        reported: Triangle | None = None,
        open_counts: Triangle | None = None,
        closed_counts: Triangle | None = None,
        reported_counts: Triangle | None = None,
        settlement: Exhibit | None = None,
    ) -> Exhibit:
        """Restate the triangle.

        Args:
            paid: Cumulative paid claims, in money.
            case: Case reserves at each age, in money. Give these or `reported`.
            reported: Cumulative reported claims, which with `paid` give the case reserves.
            open_counts: The number of claims open. Left out, it is the reported count less the
                closed.
            closed_counts: The cumulative number of claims closed.
            reported_counts: The cumulative number of claims reported.
            settlement: The result of `berquist-sherman-settlement`, to make both adjustments. Left
                out, paid claims and open counts stay as they are.
        """
        cells = aligned(
            "Reported claims at the latest case adequacy",
            paid=paid,
            case=case,
            reported=reported,
            open_counts=open_counts,
            closed_counts=closed_counts,
            reported_counts=reported_counts,
        )
        if "case" not in cells or "open_counts" not in cells:
            raise InputError("berquist-sherman-case needs case reserves and open counts")
        past = cells.formula("average_case", "case / open_counts", optional=True)
        newest, years = newest_rows(past, "average_case"), years_to(past, None).to_numpy()
        past = past.with_title("Average case reserves")
        sheet = paid.cells(cells.title).pick(
            "newest", past["average_case"], newest, "Latest average case", shown=False
        )
        sheet = sheet.value("years", years - years[newest], "Years back", shown=False)
        warn_of_percents(severity_trend=self.severity_trend)
        sheet = sheet.take("trend", self.severity_trend, "Trend", "change", shown=False)
        sheet = sheet.formula(
            "average_case", "newest / (1 + trend) ^ years", "Restated average case", optional=True
        )
        if settlement is None:
            sheet = sheet.take("paid", past["paid"], shown=False).take(
                "open_counts", past["open_counts"], shown=False
            )
        elif "reported_counts" in past:
            sheet = sheet.take("paid", settlement["paid"], shown=False).take(
                "closed", settlement["closed_counts"], shown=False
            )
            sheet = sheet.take("counts", past["reported_counts"], shown=False).formula(
                "open_counts", "counts - closed", "Restated open counts"
            )
        else:
            raise InputError("both adjustments together need 'reported_counts' or 'closed_counts'")
        sheet = sheet.formula(
            "reported",
            "paid + where(open_counts, open_counts * average_case, 0)",
            "Restated reported",
        )
        past = past.warn(
            (pl.col("open_counts") == 0) & (pl.col("case").abs() > 1e-6),
            "Case reserves that have no open claim are left out",
            "Check the counts.",
        )
        sheet = checked_for_part_diagonal(sheet.with_notes(*past.warnings), paid)
        return sheet.with_answer("reported")
