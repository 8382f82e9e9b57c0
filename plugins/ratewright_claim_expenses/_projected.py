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
    r"""Prices the future work on today's unpaid claims at a trended cost per weighted claim.

    $$\text{unpaid ULAE} = \sum_t c \, (1 + r)^{t} \left(w_1 \, \text{opened}_t +
    w_2 \, \text{open}_t + w_3 \, \text{closed}_t\right)$$

    The cost $c$ is drawn from past periods, brought to the last of them, or is the cost of a member
    of staff over the weighted claims that one can handle.

    **Assumes** that handling costs follow the number of claims and not their size.

    **Misleads** when the claims that stay open longest are also the hardest to handle.
    """

    technique = "ulae-counts"
    label = "ULAE from counts"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        counts = """
        year,opened,open,closed,paid_ulae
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
                "opened": Field("number", "The number of claims opened in it."),
                "open": Field("number", "The number of claims open in it."),
                "closed": Field("number", "The number of claims closed in it."),
            },
            {"paid_ulae": Field("number", "ULAE paid in it; blank for a future period.")},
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
        "paid_ulae": "ULAE paid in the past periods.",
        "cost": "The cost that was given.",
        "caseload": "The weighted claims that it pays for.",
        "unit_cost": "The cost of a weighted claim in the last past period.",
        "counts": "By calendar period: the counts, `weighted` and `trended`.",
    }
    variations = ({"cost": 200}, {"cost": 90_000, "caseload": 400})

    opening_weight: Keyed = choice("The weight of opening a claim.", 1, at_least=0)
    maintaining_weight: Keyed = choice("The weight of a claim that is open.", 1, at_least=0)
    closing_weight: Keyed = choice("The weight of closing a claim.", 1, at_least=0)
    cost_trend: Keyed = choice("The yearly trend in cost.", 0, above=-1)
    cost: Keyed | None = choice(
        "The cost of a weighted claim, or of a member of staff, in the last past period.",
        None,
        at_least=0,
    )
    caseload: Keyed = choice("The weighted claims that the given cost pays for.", 1, above=0)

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
        summary = sheet.by_segment("ULAE: Counts").with_parts(counts=sheet)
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
    r"""Allocates each calendar period's ULAE to origins, and develops the triangle that results.

    $$\text{ULAE}_{i,t} = \text{ULAE}_t \times \left(u \, [i = t] + (1 - u)
    \frac{\text{paid}_{i,t}}{\sum_j \text{paid}_{j,t}}\right)$$

    A period with no origin of its own, as in a closed book, is allocated wholly by payments.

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
        "developed": "Chain ladder on the allocated ULAE, by origin.",
    }
    variations = ({"developer": {"technique": "link-ratios", "tail": 1.05}},)

    opening_share: Keyed = choice(
        "The share that goes to the period's own origin.", 0.5, at_least=0, at_most=1
    )
    developer: Developer = choice("Develops the allocated ULAE.", attrs.Factory(LinkRatios))

    def compute(self, paid_ulae: Figures, paid: Triangle) -> Exhibit:
        """Allocate and develop.

        Args:
            paid_ulae: ULAE paid in each calendar period.
            paid: Cumulative paid claims, or any measure of work by origin and age.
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
            cells.take("ulae", by_period(paid_ulae), "ULAE of the period", shown=False)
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
        summary = developed.by_segment("ULAE: Triangle").with_parts(developed=developed)
        return with_unpaid(
            summary.take_sums(ultimate=developed["ultimate"], paid=developed["latest"]),
            "ultimate - paid",
        )
