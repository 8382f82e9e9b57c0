"""The Berquist-Sherman restatement of settlement rates."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Field,
    Figures,
    Judgment,
    Keyed,
    Method,
    Option,
    Reference,
    Rows,
    Table,
    Triangle,
    choice,
    warn_of_percents,
)
from ratewright_development import LinkRatios, aligned
from ratewright_reserving._berquist_sherman import (
    CELLS,
    GIVEN,
    checked_for_part_diagonal,
    newest_rows,
)
from ratewright_reserving._incomplete import (
    ONLY_IF_INCOMPLETE,
    RESCALED,
    Reading,
    developed,
    take_whole,
)

# Closed counts may be a little above an ultimate that leaves out claims with no payment.
_HIGHEST_RATE = 2


@attrs.frozen
class BerquistShermanSettlement(Method):
    """Restates the paid triangle as if claims had always closed as fast as they do now.

    **Assumes** that the share of money paid follows the share of claims closed.

    **Misleads** when small claims were closed faster and large ones were not.
    """

    technique = "berquist-sherman-settlement"
    label = "Berquist-Sherman for settlement rates"
    reference = "Friedland, chapter 13"
    example = (
        GIVEN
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
        **dict.fromkeys(("paid", "closed_counts", "reported_counts"), CELLS),
        "ultimate_counts": Reference(
            "origin", time="reconciled", not_with="restated_counts", split=True
        ),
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
        **RESCALED,
        "observed_paid": "Paid claims, as they were.",
        "observed_closed": "Closed claims, as they were.",
        "is_latest": "1 on the latest diagonal, and 0 before it.",
        "ultimate_counts": "The origin's ultimate number of claims.",
        "newest_rate": "The disposal rate of the newest origin at this age.",
        "x0": "The closed count at the point before the restated count.",
        "x1": "The closed count at the point after it.",
        "y0": "Paid claims at the point before.",
        "y1": "Paid claims at the point after.",
        "a": "The given curve's paid claims at no closed claims.",
        "b": "The given curve's rise in the log of paid claims for each claim closed.",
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

    interpolation: Literal["linear", "exponential"] = choice(
        "Whether an origin's points of paid claims against closed counts are joined by straight "
        "lines or by exponential curves.",
        "linear",
    )
    disposal_rates: Keyed | None = choice(
        "Selected shares of the ultimate count that are closed, by age in months. An age that is "
        "left out gets the latest diagonal's.",
        None,
        at_least=0,
    )
    restated_counts: Keyed | None = choice(
        "The restated number of claims closed, by origin and age. Left out, it is the disposal "
        "rate times the ultimate count.",
        None,
        at_least=0,
    )
    curves: Table | None = choice(
        "Exponential curves of paid claims against closed counts. Left out, the `interpolation` "
        "joins each origin's own points.",
        None,
    )
    count_developer: Developer = choice(
        "The method that develops claim counts to ultimate, if `ultimate_counts` are not given.",
        attrs.Factory(LinkRatios),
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
            paid: Cumulative paid claims, in money.
            closed_counts: The cumulative number of claims closed.
            reported_counts: The cumulative number of claims reported, from which the ultimate
                counts are developed.
            ultimate_counts: The ultimate number of claims, by origin. Left out, it is developed
                from reported counts, or else from closed counts.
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
                newest_rows(sheet, "observed_rate"),
                "Latest rate at the age",
                shown=False,
            )
            warn_of_percents(_HIGHEST_RATE, disposal_rates=self.disposal_rates)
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
                sheet = checked_for_part_diagonal(sheet, paid)
            else:
                sheet = _checked_for_falls(sheet)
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


def _checked_for_falls(sheet: Exhibit) -> Exhibit:
    within = (*sheet.by, "origin")
    rate = pl.coalesce("selected", "newest_rate")
    is_chosen = pl.col("selected").is_not_null() | pl.col("selected").shift().is_not_null()
    return sheet.warn(
        ((rate.diff() < -1e-9) & (pl.col("closed_counts").diff() < 0) & is_chosen).over(within),
        "The disposal rate is below that of the age before, so the restated closed counts fall",
        "Select disposal_rates that rise with age.",
    )
