"""The ratios by which a book is measured."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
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
    note,
    some,
    warn,
)

_EXPENSES = ("commission", "other_acquisition", "taxes")
# Each figure is worked out by the first of its formulas for which everything is known.
_FORMULAS: dict[str, tuple[str, ...]] = {
    "earned_premium": ("written_premium + opening_unearned - closing_unearned",),
    "losses": ("paid + case - opening_case", "paid + case", "loss_ratio * earned_premium"),
    "frequency": ("claim_count / exposure",),
    "severity": ("losses / claim_count",),
    "pure_premium": ("losses / exposure",),
    "average_premium": ("earned_premium / exposure", "written_premium / exposure"),
    "loss_ratio": ("losses / earned_premium",),
    "lae_ratio": ("lae / losses",),
    "lae_to_premium": ("lae_ratio * loss_ratio",),
    "general_expense_ratio": ("general_expense / earned_premium",),
    "acquisition_ratio": ("({acquisition}) / written_premium",),
    "expense_ratio": (
        "general_expense_ratio + acquisition_ratio",
        "general_expense_ratio",
        "acquisition_ratio",
    ),
    "operating_expense_ratio": ("expense_ratio + lae_to_premium",),
    "combined_ratio": ("loss_ratio + operating_expense_ratio", "loss_ratio + expense_ratio"),
    "renewed": ("written_policies - new_policies", "retention_ratio * up_for_renewal"),
    "written_policies": ("renewed + new_policies",),
    "retention_ratio": ("renewed / up_for_renewal",),
    "close_ratio": ("accepted / quoted",),
}
_LABELS = {
    "lae_ratio": "LAE over losses",
    "lae_to_premium": "LAE over earned premium",
    "acquisition_ratio": "Commission, acquisition and tax ratio",
    "expense_ratio": "Underwriting expense ratio",
}
_INPUTS = {
    "exposure": "Earned exposure.",
    "claim_count": "The number of claims.",
    "written_premium": "Written premium.",
    "opening_unearned": "Unearned premium at the start.",
    "closing_unearned": "Unearned premium at the end.",
    "earned_premium": "Earned premium: as given, or written less the rise in unearned.",
    "paid": "Paid losses.",
    "case": "Case reserves at the end.",
    "opening_case": "Case reserves at the start.",
    "losses": "Losses: as given, or paid plus the rise in case reserves.",
    "loss_ratio": "Losses over earned premium.",
    "lae": "Loss adjustment expense.",
    "lae_ratio": "Loss adjustment expense over losses.",
    "commission": "Commission and brokerage.",
    "other_acquisition": "Other acquisition expense.",
    "taxes": "Taxes, licenses and fees.",
    "general_expense": "General expense.",
    "renewed": "Policies renewed: as given, or those written less the new ones, or else those up "
    "for renewal times the retention ratio.",
    "up_for_renewal": "Policies that could have renewed.",
    "accepted": "Quotes accepted.",
    "quoted": "Quotes made.",
    "new_policies": "Policies written for new customers.",
    "written_policies": "All policies written: as given, or those renewed plus the new ones.",
    "retention_ratio": "Policies renewed over those that could have renewed.",
}
_GIVEN_RATIOS = ("loss_ratio", "lae_ratio", "retention_ratio")
_LOOKED_UP = ("exposure", "written_premium", "earned_premium", *_GIVEN_RATIOS)
# What a figure that is given may differ by from the one that the others imply, for rounding.
_SLACK = 0.01
_LIKE_A_PERCENTAGE = 5


@attrs.frozen
class BasicRatios(Method):
    """Works out every basic ratio that the figures given allow.

    **Assumes** that losses, premium and exposure are for the same business and period.

    **Misleads** when losses are immature, or rates have changed since the premium was earned.
    """

    technique = "basic-ratios"
    reference = "Werner & Modlin, chapter 1"
    example = '''
        [given]
        book = """
        period,exposure,claim_count,losses,earned_premium
        2022,5000,260,1690000,2500000
        2023,5400,270,1890000,2835000
        """

        [[step]]
        id = "ratios"
        technique = "basic-ratios"
        exposure = "=book.exposure"
        claim_count = "=book.claim_count"
        losses = "=book.losses"
        earned_premium = "=book.earned_premium"
    '''
    takes = {
        name: Reference(("period", "*"), split=not name.endswith("ratio"))
        if name in _LOOKED_UP
        else Amounts(("period", "*"))
        for name in _INPUTS
    }
    gives = {
        **_INPUTS,
        "frequency": "Claims for each unit of exposure.",
        "severity": "Losses for each claim.",
        "pure_premium": "Losses for each unit of exposure.",
        "average_premium": "Earned premium, or else written, for each unit of exposure.",
        "lae_to_premium": "Loss adjustment expense over earned premium.",
        "general_expense_ratio": "General expense over earned premium.",
        "acquisition_ratio": "Commission, other acquisition and taxes over written premium.",
        "expense_ratio": "The general expense ratio plus the acquisition ratio.",
        "operating_expense_ratio": "The expense ratio plus LAE over earned premium.",
        "combined_ratio": "The loss ratio plus the operating expense ratio.",
        "close_ratio": "Quotes accepted over quotes made.",
    }
    variations = [
        # A retention ratio works only on policies that are up for renewal; alone, it gets a note.
        ({"up_for_renewal": {2022: 900, 2023: 800}} if name == "retention_ratio" else {})
        | {name: {2022: 0.6, 2023: 0.7} if name.endswith("ratio") else {2022: 9e4, 2023: 8e4}}
        for name in _INPUTS
    ]

    def compute(
        self,
        exposure: Figures | None = None,
        claim_count: Figures | None = None,
        written_premium: Figures | None = None,
        opening_unearned: Figures | None = None,
        closing_unearned: Figures | None = None,
        earned_premium: Figures | None = None,
        paid: Figures | None = None,
        case: Figures | None = None,
        opening_case: Figures | None = None,
        losses: Figures | None = None,
        loss_ratio: Figures | None = None,
        lae: Figures | None = None,
        lae_ratio: Figures | None = None,
        commission: Figures | None = None,
        other_acquisition: Figures | None = None,
        taxes: Figures | None = None,
        general_expense: Figures | None = None,
        renewed: Figures | None = None,
        up_for_renewal: Figures | None = None,
        accepted: Figures | None = None,
        quoted: Figures | None = None,
        new_policies: Figures | None = None,
        written_policies: Figures | None = None,
        retention_ratio: Figures | None = None,
    ) -> Exhibit:
        """Take any of these.

        Args:
            exposure: The earned exposure, in units such as car-years.
            claim_count: The number of claims, for frequency and severity.
            written_premium: The premium written in the period, in money.
            opening_unearned: The unearned premium at the start of the period, in money.
            closing_unearned: The unearned premium at the end of the period, in money.
            earned_premium: The premium earned, in money. Left out, it is the written premium less
                the rise in unearned premium.
            paid: The losses paid in the period, in money.
            case: The case reserves at the end of the period, in money.
            opening_case: The case reserves at the start of a calendar period, in money. Left out,
                they are zero, as for an accident period.
            losses: The losses, in money. Left out, they are the paid losses plus the rise in case
                reserves, or else the loss ratio times earned premium.
            loss_ratio: Losses as a share of earned premium, such as 0.65, in place of the losses.
            lae: The loss adjustment expense, in money.
            lae_ratio: Loss adjustment expense as a share of losses, such as 0.1, in place of `lae`.
            commission: The commission and brokerage expense, in money.
            other_acquisition: The other acquisition expense, such as advertising, in money.
            taxes: The premium taxes, licenses and fees, in money.
            general_expense: The general expense of running the insurer, in money.
            renewed: The number of policies that renewed.
            up_for_renewal: The number of policies that could have renewed.
            accepted: The number of quotes that were accepted.
            quoted: The number of quotes that were made.
            new_policies: The number of policies written for new customers.
            written_policies: The number of all policies written, new and renewed.
            retention_ratio: The share of policies that renew, such as 0.8, from which the number
                renewed is worked out.
        """
        given = {name: each for name, each in locals().items() if isinstance(each, Figures)}
        sheet = Exhibit.of_inputs(
            "Basic ratios", **{n: (f, _format(n), _LABELS.get(n, "")) for n, f in given.items()}
        )
        acquisition = " + ".join(name for name in _EXPENSES if name in given) or "commission"
        formulas, used = {}, set()
        for name, texts in _FORMULAS.items():
            for text in (text.format(acquisition=acquisition) for text in texts):
                columns = Formula.of(text).columns
                if not all(column in sheet for column in columns):
                    continue
                if name in given:
                    sheet = _checked(sheet, name, text)
                else:
                    sheet = sheet.formula(name, text, _LABELS.get(name, ""), _format(name))
                    formulas[name] = text
                used |= {name, *columns}
                break
        if not used:
            raise InputError("no ratio follows from these figures", fix="Give a top and a bottom.")
        _tell_of_unused([name for name in given if name not in used], sheet)
        sheet = _within_bounds(sheet, given)
        if sheet.keys == sheet.by:
            return sheet
        if "age" in sheet.keys and "origin" in sheet.keys:
            return sheet.with_notes("There are no totals, since a triangle's ages do not add up.")
        sums, ratios = _totals(given, formulas, sheet)
        for name in (name for name in given if name in sums):
            if lacking := [key for key in sheet.keys if key not in sheet.column(name).keys]:
                note(f"{name} counts in full for each {lacking[-1]}, and so in the totals.")
        return sheet.total(*sums, **ratios) if sums else sheet


def _totals(
    given: Collection[str], formulas: Mapping[str, str], sheet: Exhibit
) -> tuple[list[str], dict[str, str]]:
    """The columns that are summed, and the formulas of those that follow from the sums.

    A ratio that is given has a total only where the amounts behind it are known.
    """
    sums = [name for name in given if name not in _GIVEN_RATIOS]
    sums += [
        name
        for name in ("losses", "renewed")
        if name in formulas and set(Formula.of(formulas[name]).columns) & set(_GIVEN_RATIOS)
    ]
    ratios: dict[str, str] = {}
    for name in (name for name in _FORMULAS if name in sheet and name not in sums):
        text = formulas.get(name, _FORMULAS[name][0])
        if set(Formula.of(text).columns) <= {*sums, *ratios}:
            ratios[name] = text
    return sums, ratios


def _within_bounds(sheet: Exhibit, given: Collection[str]) -> Exhibit:
    """Tell of shares that cannot be, and of percentages that have lost their sign."""
    if "retention_ratio" in given:
        sheet.refuse(
            ~pl.col("retention_ratio").is_between(0, 1),
            "retention_ratio is {retention_ratio:g}, and must be from 0 to 1",
            "For 80 percent write 80% or 0.8.",
        )
    for name in (name for name in ("loss_ratio", "lae_ratio") if name in given):
        cause = f"{name} is {_LIKE_A_PERCENTAGE:.0%} or more"
        sheet = sheet.warn(
            pl.col(name) >= _LIKE_A_PERCENTAGE, cause, "For 65 percent write 65% or 0.65."
        )
    fix = "Check that the counts are of the same policies and period."
    for part, whole in (("renewed", "up_for_renewal"), ("accepted", "quoted")):
        if part in sheet:
            sheet = sheet.warn(pl.col(part) < 0, f"{part} is below zero", fix)
        if part in sheet and whole in sheet:
            sheet = sheet.warn(pl.col(part) > pl.col(whole), f"{part} is more than {whole}", fix)
    return sheet


def _checked(sheet: Exhibit, name: str, text: str) -> Exhibit:
    """Warn where a figure that is given is not the one that the others imply."""
    gap = (Formula.of(text).expression(sheet.by) - pl.col(name)).abs()
    cause = f"{name} is used as given, though it is not {text}"
    return sheet.warn(gap > _SLACK * pl.col(name).abs(), cause, "Leave out one or the other.")


def _tell_of_unused(names: Sequence[str], sheet: Exhibit) -> None:
    costs = [name for name in names if name in (*_EXPENSES, "general_expense")]
    if costs and "expense_ratio" in sheet:
        base = "earned_premium" if "general_expense" in costs else "written_premium"
        warn(f"The expense ratio leaves out {some(costs)}. Give {base} too.")
    elif names:
        note(f"No ratio follows from {some(names)} with the figures given.")


def _format(name: str) -> Any:
    if name == "frequency":
        return "number"
    return "percent" if name.endswith(("ratio", "to_premium")) else "amount"
