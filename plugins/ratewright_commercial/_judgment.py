"""Schedule and composite rating."""

from __future__ import annotations

from typing import Any

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Calendar,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    choice,
    describe,
    located,
    note,
    positions,
    some,
    warn,
    warn_of_percents,
)
from ratewright_commercial._claims import (
    ANY,
    parts_of_a_risk,
    segments,
    warn_if_merged,
    warn_if_repeated,
    warn_if_shared,
)


@attrs.frozen
class ScheduleRating(Method):
    """Adds up an underwriter's credits and debits, each within its limit and all within a cap.

    **Assumes** that the features credited are not yet in the risk's own experience.

    **Misleads** when they are: experience rating then gives the same credit again.
    """

    technique = "schedule-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "schedule"
        technique = "schedule-rating"
        changes = { premises = -0.12, equipment = -0.05, training = 0.02 }
        limits = { premises = 0.1, equipment = 0.1, training = 0.06 }
        cap = 0.25
        premium = 48000
    """

    takes = {
        "changes": Amounts("*", split=False),
        "premium": Amounts(),
        "limits": Judgment("*"),
        "cap": Judgment(),
    }
    gives = {
        "total": "The sum of the credits and debits, each within its limit.",
        "cap": "The greatest credit or debit in all.",
        "factor": "The factor on premium: one plus the total, held within the cap.",
        "premium": "The premium before the schedule.",
        "modified_premium": "The premium times the factor.",
    }
    variations = ({"cap": 0.1},)

    limits: Keyed | None = choice(
        "The greatest credit or debit for each item, as a share such as 0.1 or 10%. If it is left "
        "out, no item is limited.",
        None,
        at_least=0,
        at_most=1,
    )
    cap: Keyed | None = choice(
        "The greatest credit or debit for all items together, as a share such as 0.25 or 25%. If "
        "it is left out, there is no cap.",
        None,
        at_least=0,
        at_most=1,
    )

    def compute(self, changes: Figures, premium: Figures | None = None) -> Exhibit:
        """Combine the items.

        Args:
            changes: Each item's debit as a share such as 0.05, or its credit as a negative share.
            premium: The premium to modify, in money. If it is left out, the result stops at the
                factor.
        """
        items = Exhibit.of_inputs(
            "Schedule items", change=(changes, "change"), limit=(self.limits, "percent")
        )
        items.refuse(
            pl.col("change").abs() >= 1, "{change:g} is not a credit or debit", "Write 5% as 0.05."
        )
        warn_if_repeated(items, "change", "changes")
        items = items.formula(
            "allowed",
            "min(max(change, -limit), limit)" if "limit" in items else "change",
            format="change",
        )
        items = items.flag(pl.col("allowed") != pl.col("change"), "An item is held to its limit")
        sheet = items.by_segment("Schedule rating")
        sheet = sheet.gather("total", items["allowed"], "Sum of the items")
        if premium is not None and premium.by and not items.by:
            if set(premium.by) & set(items.keys):
                raise InputError("the changes are of several risks", fix="Name their column in by.")
            # One schedule serves several risks, each with its own premium.
            sheet = segments(sheet.title, premium).take("total", sheet["total"])
        warn_if_merged(sheet, changes=changes)
        sheet = sheet.take_all(cap=(self.cap, "percent"))
        sheet = sheet.formula(
            "factor",
            "1 + " + ("min(max(total, -cap), cap)" if "cap" in sheet else "total"),
            format="factor",
        ).with_answer("factor")
        sheet.refuse(pl.col("factor") <= 0, "the credits take all the premium", "Set a cap.")
        return (
            sheet
            if premium is None
            else sheet.take_all(premium=premium).formula("modified_premium", "premium * factor")
        )


@attrs.frozen
class CompositeRating(Method):
    """Folds many coverages into one rate on one exposure, which is audited afterwards.

    **Assumes** that every coverage's risk moves with the one exposure.

    **Misleads** when the mix of the risk's operations changes during the term.
    """

    technique = "composite-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "composite"
        technique = "composite-rating"
        losses = { 2021 = 500000, 2022 = 450000, 2023 = 300000 }
        loss_factor = { 2021 = 1.3, 2022 = 1.6, 2023 = 2.5 }
        exposure = { 2021 = 40000000, 2022 = 45000000, 2023 = 50000000 }
        exposure_factor = { 2021 = 1.12, 2022 = 1.08, 2023 = 1.04 }
        expected_ratio = 0.8
        per = 1000
        audited_exposure = 56000000
    """

    takes = {
        "exposure": Amounts(ANY),
        "premium": Amounts(ANY),
        "losses": Amounts(ANY),
        "expected_ratio": Judgment(ANY),
        "loss_factor": Judgment(ANY, only_with="losses"),
        "exposure_factor": Judgment(ANY),
        **dict.fromkeys(("per", "modification", "audited_exposure"), Judgment()),
    }
    gives = {
        "premium": "Manual premium, or the premium that the losses imply, in total.",
        "exposure": "Trended exposure, in total.",
        "per": "The amount of exposure that the rate is for.",
        "modification": "The experience or schedule factor.",
        "rate": "The composite rate: the premium for each unit of exposure of the size that per "
        "gives.",
        "audited_exposure": "The exposure found at audit.",
        "audited_premium": "The rate applied to the audited exposure.",
    }
    variations = (
        {
            **dict.fromkeys(("losses", "loss_factor", "expected_ratio", "exposure_factor")),
            "exposure": 140000000,
            "premium": "coverage,premium\nliability,2100000\nauto,900000\n",
        },
    )

    per: Keyed = choice(
        "The amount of exposure that the rate is quoted for, such as 1000 for a rate per 1,000 of "
        "sales.",
        1,
        above=0,
    )
    modification: Keyed = choice(
        "An experience or schedule factor on the rate, such as 0.9.", 1, above=0
    )
    expected_ratio: Keyed | None = choice(
        "Expected losses and ALAE as a share of premium, such as 0.72. It is needed to rate from "
        "losses, and is left out with premium.",
        None,
        above=0,
    )
    loss_factor: Keyed = choice(
        "The factor, such as 1.4, that both develops each period's losses and trends them to the "
        "coming term.",
        1,
        above=0,
    )
    exposure_factor: Keyed = choice(
        "The factor, such as 1.08, that trends each period's exposure to the coming term.",
        1,
        above=0,
    )
    audited_exposure: Keyed | None = choice(
        "The exposure found at audit, in the unit of exposure. If it is left out, the result "
        "stops at the rate.",
        None,
        at_least=0,
    )

    def supply(self, given: dict[str, Any]) -> dict[str, Any]:
        """Exposure in shorter periods than the losses is added up to theirs."""
        if not {"losses", "exposure"} <= set(given) or Figures.of(self.exposure_factor).keys:
            return given
        read = {}
        for name in ("losses", "exposure"):
            with located(name):
                read[name] = Figures.of(given[name], name)
        long, short = read["losses"].calendar, read["exposure"].calendar
        if long is None and read["losses"].keys == ("key",):
            is_yearly = read["losses"].frame["key"].str.contains(r"^\d{4}$").all()
            long = Calendar() if is_yearly else None
        if long and short and short.months < long.months:
            read["exposure"] = read["exposure"].regroup(long.grain, long.year_end)
        return given | read

    def compute(
        self, exposure: Figures, premium: Figures | None = None, losses: Figures | None = None
    ) -> Exhibit:
        """Find the rate.

        Args:
            exposure: The composite exposure, such as sales: the estimate for the term with premium,
                or each past period's with losses.
            premium: Manual premium in money, by coverage. If it is left out, give losses.
            losses: Reported losses and ALAE in money, by period and perhaps by coverage. If they
                are left out, give premium.
        """
        warn_of_percents(3, expected_ratio=self.expected_ratio)
        warn_of_percents(10, modification=self.modification, exposure_factor=self.exposure_factor)
        warn_of_percents(50, loss_factor=self.loss_factor)
        if (premium is None) == (losses is None) or (losses is None) != (
            self.expected_ratio is None
        ):
            raise InputError(
                "composite-rating needs either 'premium', or 'losses' and 'expected_ratio'"
            )
        base = Exhibit.of_inputs(
            "Composite exposure", exposure=exposure, factor=(self.exposure_factor, "factor")
        ).formula("trended", "exposure * factor")
        warn_if_repeated(base, "exposure", "exposure")
        name = "premium" if losses is None else "losses"
        if losses is not None:
            past = Exhibit.of_inputs(
                "Premium that the losses imply",
                losses=losses,
                factor=(self.loss_factor, "factor"),
                expected_ratio=(self.expected_ratio, "percent"),
            )
            warn_if_repeated(past, "losses", "losses")
            premium = past.formula("premium", "losses * factor / expected_ratio")["premium"]
        assert premium is not None
        parts = parts_of_a_risk(exposure, premium)
        for key in parts:
            note(f"The exposure of every {key} is added together, as {name} is not given by {key}.")
        risks = exposure.with_keys(*parts) if parts else exposure
        warn_if_shared(name, premium.keys, exposure.renamed("exposure"), risks.by)
        _check_periods(premium.renamed(name), base["trended"].renamed("exposure"))
        sheet = segments("Composite rating", risks).take_sums(
            premium=premium, exposure=base["trended"]
        )
        warn_if_merged(sheet, **{name: premium, "exposure": exposure})
        sheet = sheet.warn(pl.col("premium").is_null(), f"A risk has no {name}", "Fill that in.")
        sheet = sheet.take_all(per=self.per, modification=(self.modification, "factor"))
        sheet = sheet.formula(
            "rate", "premium * modification / (exposure / per)", "Composite rate", "factor"
        ).with_answer("rate")
        if self.audited_exposure is None:
            return sheet
        return sheet.take_all(audited_exposure=self.audited_exposure).formula(
            "audited_premium", "rate * audited_exposure / per"
        )


def _check_periods(amounts: Figures, exposure: Figures) -> None:
    """A rate is right only if what is divided, and what it is divided by, span the same time."""
    ours, theirs = amounts.time_key, exposure.time_key
    if ours is None or theirs is None:
        _check_lengths(amounts, exposure)
        return
    by = [key for key in exposure.by if key in amounts.keys]
    one = amounts.frame.select(*by, period=ours).unique(maintain_order=True)
    other = exposure.frame.select(*by, period=theirs).unique(maintain_order=True)
    for rows, among, lacking in ((one, other, exposure.name), (other, one, amounts.name)):
        lone = rows.filter(pl.Series(positions(rows, among) < 0))
        if lone.height:
            raise InputError(
                f"there is no figure for {some(map(describe, lone.iter_rows(named=True)))}",
                where=lacking,
                fix=f"Give {amounts.name} and exposure for the same periods; 0 if there is none.",
            )


def _check_lengths(amounts: Figures, exposure: Figures) -> None:
    """Where one of the two does not name its periods, only their number can be compared."""

    def count(figures: Figures) -> int:
        # A list of losses is by period, and a list of premiums by coverage.
        key = figures.time_key or ("row" if amounts.name == "losses" else "")
        return figures.frame[key].n_unique() if key in figures.keys else 1

    if count(amounts) != count(exposure):
        warn(
            f"The rate sets {count(amounts)} figure(s) of {amounts.name} against "
            f"{count(exposure)} of exposure, which may not span the same time. Give both by "
            "period, or both as totals."
        )
