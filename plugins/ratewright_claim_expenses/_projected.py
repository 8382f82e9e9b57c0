"""ULAE projected from claim counts, or from a triangle of its own."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Clock,
    Developer,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Periods,
    Rows,
    Table,
    Triangle,
    choice,
    in_order,
    positions,
    warn_of_percents,
)
from ratewright_claim_expenses._amounts import by_period
from ratewright_claim_expenses._ulae import UlaeMethod, with_unpaid
from ratewright_development import LinkRatios
from ratewright_reserving import ChainLadder

_KINDS = ("opened", "open", "closed")


@attrs.frozen
class UlaeCounts(UlaeMethod):
    """Prices the future work on today's unpaid claims at a trended cost per weighted claim.

    **Assumes** that handling costs follow the number of claims and not their size.

    **Misleads** when the claims that stay open longest are also the hardest to handle.
    """

    technique = "ulae-counts"
    label = "ULAE from counts"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        counts = """
        period,opened,open,closed,paid_ulae
        2022,1000,600,950,520000
        2023,1100,680,1020,590000
        2024,150,330,500,
        2025,20,100,250,
        2026,0,0,100,
        """

        [[step]]
        id = "unpaid_ulae"
        technique = "ulae-counts"
        counts = "=counts"
        opening_weight = 2
        cost_trend = 0.04
    '''
    takes = {
        "counts": Rows(
            {
                "period": Field("key", "The calendar period."),
                "opened": Field("number", "The number of claims opened in the period."),
                "open": Field("number", "The number of claims open, as at the period's end."),
                "closed": Field("number", "The number of claims closed in the period."),
            },
            {"paid_ulae": Field("number", "The ULAE paid; blank for a future period.")},
        ),
        **dict.fromkeys(
            ("opening_weight", "maintaining_weight", "closing_weight"), Judgment("period")
        ),
        "cost_trend": Judgment(),
        "cost": Judgment(),
        "caseload": Judgment(only_with="cost"),
    }
    gives = {
        "future": "The weighted claims of the future periods, trended.",
        "past": "The weighted claims of the past periods, trended.",
        "paid_ulae": "The ULAE paid in the past periods.",
        "cost": "The cost that was given, of a weighted claim or of a member of staff.",
        "caseload": "The number of weighted claims that the given cost pays for.",
        "unit_cost": "The cost of a weighted claim in the last past period.",
        "counts": "The work of each calendar period, past and future.",
        "counts.paid_ulae": "The ULAE paid in the period, which is blank for a future one.",
        "counts.opened": "The number of claims opened in the period.",
        "counts.open": "The number of claims open.",
        "counts.closed": "The number of claims closed in the period.",
        "counts.opening_weight": "The weight of a claim that is opened.",
        "counts.maintaining_weight": "The weight of a claim that is open.",
        "counts.closing_weight": "The weight of a claim that is closed.",
        "counts.trend": "The yearly trend in cost.",
        "counts.weighted": "The three counts, each times its weight, added up.",
        "counts.years": "The years since the last past period, which are negative before it.",
        "counts.trended": "The weighted claims, times the period's cost level.",
    }
    variations = ({"cost": 200}, {"cost": 90_000, "caseload": 400})

    opening_weight: Keyed = choice(
        "The work of opening a claim, as a number of weighted claims.", 1, at_least=0
    )
    maintaining_weight: Keyed = choice(
        "The work of keeping a claim open for one period, as a number of weighted claims.",
        1,
        at_least=0,
    )
    closing_weight: Keyed = choice(
        "The work of closing a claim, as a number of weighted claims.", 1, at_least=0
    )
    cost_trend: Keyed = choice(
        "The yearly rate of change in the cost of a weighted claim, such as 0.04 or 4%.",
        0,
        above=-1,
    )
    cost: Keyed | None = choice(
        "The cost in the last past period, in money, of a weighted claim, or with `caseload` of a "
        "member of staff. If it is left out, it is drawn from the ULAE paid in the past periods.",
        None,
        at_least=0,
    )
    caseload: Keyed = choice(
        "The number of weighted claims that `cost` pays for, such as those that a member of staff "
        "handles in a period.",
        1,
        above=0,
    )

    def compute(self, counts: Table) -> Exhibit:
        """Price the future counts.

        Args:
            counts: Claim counts by calendar period. Rows with no paid ULAE are the future, and
                count only claims already incurred.
        """
        keys, within = (*counts.by, "period"), counts.by or pl.lit(1)
        rows = counts.typed(period="key", paid_ulae="number??", **dict.fromkeys(_KINDS, "number"))
        counts.refuse_repeats(rows, keys, "Give each period one row.")
        # As figures, periods get their usual labels, however the table spells them.
        labelled = Figures.from_table(counts, "opened", keys)
        periods = Periods.of(labelled)
        rows = in_order(rows.with_columns(labelled.frame["period"]), keys)
        time = Clock.MONTHS.time(periods.starts)[
            positions(rows, periods.labels.alias("period").to_frame())
        ]
        rows = rows.with_columns(_time=time, _future=pl.col("paid_ulae").is_null())
        step = (periods.calendar.months if periods.calendar else 12) / 12
        now = (pl.col("_time").filter("_future").min() - step).over(within)
        counts.refuse(
            rows,
            pl.col("_future") & (~pl.col("_future")).shift(-1).over(within).fill_null(False),
            "paid_ulae is blank, as for a future period, and a later period has it",
        )
        future = rows["_future"]
        if not future.any() or (future.all() and self.cost is None):
            raise InputError("it needs future periods, and past ones or a cost", where=counts.name)
        sheet = Exhibit(
            "Weighted claim counts", rows, keys, by=counts.by, calendar=periods.calendar
        )
        sheet = sheet.given("paid_ulae", "Paid ULAE").warn(
            pl.col("_future") & (pl.col("_time").diff().over(within) > 1.5 * step),
            "The period before a future one has no row, so its work is not counted",
            "Give every period, with zeros if need be.",
        )
        for name in _KINDS:
            sheet = sheet.given(name)
        sheet = sheet.take_all(
            opening_weight=(self.opening_weight, "number"),
            maintaining_weight=(self.maintaining_weight, "number"),
            closing_weight=(self.closing_weight, "number"),
            trend=(self.cost_trend, "change"),
        )
        warn_of_percents(cost_trend=self.cost_trend)
        sheet = sheet.formula(
            "weighted",
            "opening_weight * opened + maintaining_weight * open + closing_weight * closed",
        )
        sheet = sheet.value("years", pl.col("_time") - now, "Years from now").formula(
            "trended", "weighted * (1 + trend) ^ years", "Weighted and trended"
        )
        summary = sheet.by_segment(self.title()).with_parts(counts=sheet)
        summary = summary.gather(
            "future", sheet["trended"].filter(future), "Future weighted claims"
        )
        if self.cost is None:
            summary = summary.gather(
                "past", sheet["trended"].filter(~future), "Past weighted claims"
            ).gather("paid_ulae", sheet["paid_ulae"].filter(~future))
            summary = summary.formula("unit_cost", "paid_ulae / past", "Cost of a weighted claim")
        else:
            summary = summary.take_all(cost=self.cost, caseload=self.caseload).formula(
                "unit_cost", "cost / caseload", "Cost of a weighted claim"
            )
        return with_unpaid(summary, "unit_cost * future")


@attrs.frozen
class UlaeTriangle(UlaeMethod):
    """Allocates each calendar period's ULAE to origins, and develops the triangle that results.

    **Assumes** that the allocation reflects the work done. The triangle should hold every origin
    on which the calendar periods' ULAE was spent.

    **Misleads** because the pattern it finds is largely the one that the allocation put in.
    """

    technique = "ulae-triangle"
    label = "ULAE from a triangle"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """

        [[step]]
        id = "unpaid_ulae"
        technique = "ulae-triangle"
        paid = "=paid"
        paid_ulae = { 2021 = 130, 2022 = 175, 2023 = 215 }
    '''
    takes = {
        "paid_ulae": Amounts("period"),
        "paid": Amounts(("origin", "age")),
        "opening_share": Judgment("period"),
    }
    gives = {
        "ultimate": "The ultimate ULAE of all origins.",
        "paid": "The ULAE paid so far.",
        "developed": "The result of the chain ladder on the allocated ULAE.",
    }
    variations = ({"developer": {"technique": "link-ratios", "tail": 1.05}},)

    opening_share: Keyed = choice(
        "The share of a calendar period's ULAE that goes to the origin of the same name, for "
        "opening its claims. The rest is allocated by payments.",
        0.5,
        at_least=0,
        at_most=1,
    )
    developer: Developer = choice(
        "The method that gives the development factors of the allocated ULAE. If it is left out, "
        "they are volume-weighted link ratios with no tail.",
        attrs.Factory(LinkRatios),
    )

    def compute(self, paid_ulae: Figures, paid: Triangle) -> Exhibit:
        """Allocate and develop.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money.
            paid: The triangle of cumulative paid claims, or of any other measure of work, with a
                cell at the end of every period.
        """
        _, origin, age = np.nonzero(paid.observed)
        step = paid.calendar.months
        if (paid.ages % step).any() or (np.diff(paid.ages) > step).any():
            fix = f"Give it a cell at the end of every {paid.calendar.grain}, and at no other date."
            raise InputError("its ages are not whole periods, one by one", where="paid", fix=fix)
        cells = paid.cells("ULAE allocated to origins").take("paid", paid.as_figures(), shown=False)
        labels = paid.calendar.labels(paid.first_months[origin] + paid.ages[age] - step)
        cells = cells.with_hidden(period=labels)
        if not paid_ulae.keys:
            raise InputError("it is not keyed by calendar period", where="paid_ulae")
        # The cells have both an origin and a period, and these two go by the period.
        cells = (
            cells.take("ulae", by_period(paid_ulae), "The period's ULAE", shown=False)
            .take("opening_share", by_period(Figures.of(self.opening_share)), shown=False)
            .value(
                "is_first",
                (pl.col("age") == step).cast(pl.Int8),
                "The period's own origin",
                shown=False,
            )
            .formula("payments", "paid - where(is_first, 0, previous(paid, origin))")
        )
        keys = (*cells.by, "period")
        periods = cells.rows.select(keys).unique(maintain_order=True)
        sums = Exhibit("Payments by calendar period", periods, keys, by=cells.by).gather(
            "payments", cells["payments"], into=positions(cells.rows, periods)
        )
        cells = cells.take("all_payments", sums["payments"], "Payments of the period", shown=False)
        has_own = pl.col("is_first").max().over(keys)
        opened = "opening_share"
        if not cells.rows.select(has_own.min()).item():
            cells = cells.value("has_own", has_own, "The period has an origin", shown=False)
            opened = "opening_share * has_own"
        cells = cells.formula(
            "allocated",
            f"ulae * (opening_share * is_first + (1 - {opened}) * payments / all_payments)",
        )
        cells = cells.formula("paid_ulae", "running_sum(allocated, origin)", "Paid ULAE to date")
        developed = ChainLadder(developer=self.developer).reserve(cells["paid_ulae"])
        summary = developed.by_segment(self.title()).with_parts(developed=developed)
        return with_unpaid(
            summary.take_sums(ultimate=developed["ultimate"], paid=developed["latest"]),
            "ultimate - paid",
        )
