"""The Berquist-Sherman restatements."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Reference,
    Rows,
    Table,
    Triangle,
    choice,
)
from ratewright_development import LinkRatios, aligned
from ratewright_reserving._ages import is_regular
from ratewright_reserving._incomplete import ONLY_IF_INCOMPLETE, Reading, developed, take_whole
from ratewright_reserving._origins import years_to

_CELLS = Amounts(("origin", "age"))
_GIVEN = '''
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
    2022,950,520,
    2023,1250,,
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


def _newest(cells: Exhibit, name: str) -> Any:
    """For each cell, the row of the newest origin that has the figure at the same age."""
    row = pl.when(pl.col(name).is_not_null()).then(pl.int_range(pl.len())).alias("_newest")
    rows = cells.rows.with_columns(row).select(pl.col("_newest").max().over(*cells.by, "age"))
    return rows.to_series().fill_null(-1).to_numpy()


def _checked_for_part_diagonal(sheet: Exhibit, paid: Triangle) -> Exhibit:
    return sheet.warn(
        pl.lit(~is_regular(sheet, paid)),
        "The last diagonal is between the regular ages, so the others are restated only to the "
        "one before it, and a change since then is not allowed for",
        "Give every diagonal at the same month of the year as the last.",
    )


@attrs.frozen
class BerquistShermanCase(Method):
    r"""Restates the reported triangle as if case reserves had always been as adequate as now.

    $$\text{restated reported} = \text{paid} + \text{open counts} \times
    \frac{\text{latest average case at the age}}{(1 + \text{trend})^{\text{years back}}}$$

    The result is a triangle for any method to develop. Given the result of the settlement
    adjustment, it uses the restated paid claims and open counts, and so makes both adjustments.

    **Assumes** that whatever average case has grown beyond the trend is a change in adequacy.

    **Misleads** when the trend is misjudged; the result is very sensitive to it.
    """

    technique = "berquist-sherman-case"
    label = "Berquist-Sherman for case reserves"
    reference = "Friedland, chapter 13"
    example = (
        _GIVEN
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
    """
    )
    takes = {
        **dict.fromkeys(
            ("paid", "case", "reported", "open_counts", "closed_counts", "reported_counts"), _CELLS
        ),
        "severity_trend": Judgment(("origin", "age")),
    }
    gives = {
        "average_case": "The average case reserve at the latest adequacy, and the origin's costs.",
        "open_counts": "Open claims; with `settlement`, as restated.",
        "reported": "Reported claims, restated.",
    }
    variations = (
        {
            "case": None,
            "reported": "origin,12,24,36\n2021,1900,2100,2170\n2022,2050,2520,\n2023,2700,,",
        },
        {
            "closed_counts": None,
            "open_counts": "origin,12,24,36\n2021,40,17,4\n2022,41,14,\n2023,34,,",
        },
    )

    severity_trend: Keyed = choice("The true yearly trend in severity.", above=-1)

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
            paid: Cumulative paid claims.
            case: Case reserves.
            reported: Reported claims, in their place.
            open_counts: Open claims.
            closed_counts: Closed claims; with reported counts they give the open ones.
            reported_counts: Reported claims.
            settlement: The result of `berquist-sherman-settlement`, to make both adjustments.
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
        newest, years = _newest(past, "average_case"), years_to(past, None).to_numpy()
        past = past.with_title("Average case reserves")
        sheet = paid.cells(cells.title).pick(
            "newest", past["average_case"], newest, "Latest average case", shown=False
        )
        sheet = sheet.value("years", years - years[newest], "Years back", shown=False)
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
        sheet = _checked_for_part_diagonal(sheet.with_notes(*past.warnings), paid)
        return sheet.with_answer("reported")


@attrs.frozen
class BerquistShermanSettlement(Method):
    r"""Restates the paid triangle as if claims had always closed as fast as they do now.

    $$\text{restated closed count} = \text{selected disposal rate} \times \text{ultimate count}$$

    Paid claims are then read off each origin's own points of paid against closed counts, joined
    by straight lines from zero or by curves $a e^{bx}$. Beyond its points the nearest line or curve
    is extended; past the last, with a warning. The latest diagonal stays as it is.

    **Assumes** that the share of money paid follows the share of claims closed.

    **Misleads** when small claims were closed faster and large ones were not.
    """

    technique = "berquist-sherman-settlement"
    label = "Berquist-Sherman for settlement rates"
    reference = "Friedland, chapter 13"
    example = (
        _GIVEN
        + """
    [[step]]
    id = "restated"
    technique = "berquist-sherman-settlement"
    paid = "=paid"
    closed_counts = "=closed"
    reported_counts = "=counts"
    """
    )
    takes = {
        **dict.fromkeys(("paid", "closed_counts", "reported_counts"), _CELLS),
        "ultimate_counts": Reference("origin", time="reconciled", not_with="restated_counts"),
        "disposal_rates": Judgment(("origin", "age"), not_with="restated_counts"),
        "restated_counts": Judgment(("origin", "age")),
        "curves": Rows(
            {
                "a": Field("number", "The curve's paid claims at no closed claims."),
                "b": Field("number", "Its rise in the log of paid claims for each claim closed."),
            },
            {
                "origin": Field("key", "The origin that the curve is for."),
                "age": Field("age", "The age at which the curve ends, in months."),
            },
        ),
        "count_developer": Option(not_with=("ultimate_counts", "restated_counts")),
        "incomplete_origin": Option(only_with="ultimate_counts"),
    }
    gives = {
        "observed_rate": "The share of the ultimate count that had closed by the age.",
        "selected": "The selected share closed by the age.",
        "closed_counts": "Closed claims, restated.",
        "paid": "Paid claims, restated.",
    }
    variations = (
        {"disposal_rates": {12: 0.55}},
        {
            "restated_counts": "origin,age,n\n2021,12,60\n2021,24,86\n2021,36,96\n"
            "2022,12,62\n2022,24,90\n2023,12,64"
        },
        {"curves": "origin,age,a,b\n2021,24,436,0.0166\n2021,36,568,0.0134\n2022,24,467,0.0162"},
        {"reported_counts": None, "ultimate_counts": {2021: 100, 2022: 106, 2023: 112}},
        {"count_developer": {"technique": "link-ratios", "selected": {12: 1.2}}},
    )
    exempt = ONLY_IF_INCOMPLETE

    interpolation: Literal["linear", "exponential"] = choice("How points are joined.", "linear")
    disposal_rates: Keyed | None = choice(
        "Shares closed by age. By default the latest diagonal's.", None, at_least=0
    )
    restated_counts: Keyed | None = choice(
        "Restated closed counts, in place of those that disposal rates give.", None, at_least=0
    )
    curves: Table | None = choice("Given curves, in place of those through the points.", None)
    count_developer: Developer = choice(
        "Develops the counts, if ultimates are not given.", attrs.Factory(LinkRatios)
    )
    incomplete_origin: Reading | None = choice(
        "What `ultimate_counts` are for, where an origin is not complete and they do not say.", None
    )

    def compute(
        self,
        paid: Triangle,
        closed_counts: Triangle,
        reported_counts: Triangle | None = None,
        ultimate_counts: Figures | None = None,
    ) -> Exhibit:
        """Restate the triangle.

        Args:
            paid: Cumulative paid claims.
            closed_counts: Cumulative closed claims.
            reported_counts: Cumulative reported claims, from which to develop the ultimate counts.
            ultimate_counts: Or those counts by origin. With neither, closed counts are developed.
        """
        sheet = aligned(
            "Paid claims at the selected disposal rates",
            observed_paid=paid,
            observed_closed=closed_counts,
        )
        newest = (pl.col("age") == pl.col("age").max().over(*sheet.by, "origin")).cast(pl.Int8)
        sheet = sheet.value("is_latest", newest, "On the latest diagonal", shown=False)
        if self.restated_counts is not None:
            sheet = sheet.take(
                "closed_counts", self.restated_counts, "Restated closed counts", "number"
            )
        else:
            if ultimate_counts is None:
                ultimate_counts = developed(
                    "counts", reported_counts or closed_counts, self.count_developer
                )["ultimate"]
            sheet = take_whole(
                sheet,
                "ultimate_counts",
                ultimate_counts,
                "Ultimate counts",
                closed_counts,
                self.incomplete_origin,
                shown=False,
            )
            sheet = sheet.formula(
                "observed_rate", "observed_closed / ultimate_counts", "Disposal rate", "percent"
            )
            sheet = sheet.pick(
                "newest_rate",
                sheet["observed_rate"],
                _newest(sheet, "observed_rate"),
                "Latest rate at the age",
                shown=False,
            )
            selections: Any = {} if self.disposal_rates is None else self.disposal_rates
            sheet = sheet.take(
                "selected",
                selections,
                "Selected rate",
                "percent",
                missing="override",
                shown=self.disposal_rates is not None,
            )
            restated = (
                "where(is_latest, observed_closed, first_known(selected, newest_rate) * "
                "ultimate_counts)"
            )
            sheet = sheet.formula("closed_counts", restated, "Restated closed counts", "number")
            if self.disposal_rates is None:
                sheet = _checked_for_part_diagonal(sheet, paid)
        sheet = self._interpolated(sheet)
        return sheet.with_answer("paid")

    def _interpolated(self, sheet: Exhibit) -> Exhibit:
        within, closed = [*sheet.by, "origin"], pl.col("observed_closed")
        rows = sheet.rows.with_row_index("_at")
        # A point counts only if more claims are closed at it than at any before.
        points = rows.drop_nulls(["observed_closed", "observed_paid"])
        points = points.filter(closed > closed.cum_max().shift(fill_value=0).over(within))
        points = points.select(
            *within, _end="_at", _start=pl.col("_at").shift().over(within), _top=closed
        )
        from_zero = self.interpolation == "linear" and self.curves is None
        points = points if from_zero else points.drop_nulls("_start")
        fits = pl.col("closed_counts") <= pl.col("_top")
        pairs = (
            rows.select(*within, "_at", "closed_counts")
            .join(points, within, "left")
            .sort("_at", "_end")
        )
        chosen = pairs.filter(
            fits | (pl.col("_end") == pl.col("_end").max().over("_at")).fill_null(True)
        ).unique("_at", keep="first", maintain_order=True)
        start, end = (
            chosen[name].cast(pl.Int64).fill_null(-1).to_numpy() for name in ("_start", "_end")
        )
        beyond = chosen.select(
            ~fits & (pl.col("closed_counts") > pl.col("_top") * (1 + 1e-9))
        ).to_series()
        if self.curves is not None:
            for name in "ab":
                given = sheet.take(name, Figures.from_table(self.curves, name), missing="override")[
                    name
                ]
                sheet = sheet.pick(name, given, end, format="number", shown=False)
            formula = "a * exp(b * closed_counts)"
        else:
            for name, source, places in (
                ("x0", "closed", start),
                ("x1", "closed", end),
                ("y0", "paid", start),
                ("y1", "paid", end),
            ):
                sheet = sheet.pick(
                    name,
                    sheet[f"observed_{source}"],
                    places,
                    f"{source.title()} at the point {'before' if '0' in name else 'after'}",
                    shown=False,
                )
            x0, y0 = ("first_known(x0, 0)", "first_known(y0, 0)") if from_zero else ("x0", "y0")
            along = f"((closed_counts - {x0}) / (x1 - {x0}))"
            formula = f"{y0} + {along} * (y1 - {y0})" if from_zero else f"y0 * (y1 / y0) ^ {along}"
        sheet = sheet.formula(
            "paid",
            f"where(closed_counts == observed_closed, observed_paid, {formula})",
            "Restated paid",
        )
        return sheet.warn(
            pl.lit(beyond),
            "A restated count is beyond any that its origin has reached, so the last curve "
            "is extended",
            "Check the restated paid claims there, or select lower disposal rates.",
        )
