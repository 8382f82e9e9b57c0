"""The present rates, trended, as the complement of credibility."""

from __future__ import annotations

import datetime

import attrs

from ratewright import (
    Clock,
    Exhibit,
    InputError,
    Judgment,
    Keyed,
    Option,
    choice,
    warn_of_percents,
)
from ratewright_credibility._amounts import (
    warn_if_unknown,
)
from ratewright_credibility._complements import Complement


@attrs.frozen
class TrendedPresentRates(Complement):
    """Uses the present rates, brought up to the last indication and trended since.

    **Assumes** that the last indication was right.

    **Misleads** when it shares years with the present experience, so that an error is repeated.
    """

    technique = "trended-present-rates"
    reference = "Werner & Modlin, chapter 12"
    example = """
        [[step]]
        id = "present_rates"
        technique = "trended-present-rates"
        prior_indicated = 0.08
        prior_implemented = 0.05
        prior_effective = 2023-07-01
        effective = 2025-01-01
        loss_trend = 0.04
        premium_trend = 0.01
    """
    takes = {
        "loss_trend": Judgment("*"),
        "premium_trend": Judgment("*"),
        "prior_indicated": Judgment("*"),
        "prior_implemented": Judgment("*"),
        "prior_effective": Option(not_with="years"),
        "effective": Option(not_with="years"),
        "years": Judgment("*"),
        "present": Judgment("*"),
    }
    gives = {
        "prior_indicated": "The rate change that the last review indicated.",
        "prior_implemented": "The rate change that was made after the last review.",
        "loss_trend": "The yearly trend in losses.",
        "premium_trend": "The yearly trend in premium.",
        "years": "The years between the two reviews' target effective dates.",
        "present": "The pure premium or loss ratio in the present rates.",
        "factor": "The change that was not made, times the net trend since.",
        "complement": "The complement: a rate change, or in the unit of present if that is given.",
    }
    variations = (
        {"prior_effective": "2023-01-01"},
        {"effective": "2025-07-01"},
        {"prior_effective": None, "effective": None, "years": 2},
        {"present": 250},
    )

    loss_trend: Keyed = choice("The yearly trend in losses, such as 0.04 or 4%.", above=-1)
    premium_trend: Keyed = choice(
        "The yearly trend in premium, such as 0.01 or 1%. Leave it at 0 for a pure premium.",
        0,
        above=-1,
    )
    prior_indicated: Keyed = choice(
        "The rate change that the last review indicated, such as 0.08 or 8%.", 0, above=-1
    )
    prior_implemented: Keyed = choice(
        "The rate change that was really made after the last review, such as 0.05 or 5%.",
        0,
        above=-1,
    )
    prior_effective: datetime.date | None = choice(
        "The effective date that the last review aimed at, even if its rates began later. If it "
        "is left out, give years.",
        None,
    )
    effective: datetime.date | None = choice(
        "The effective date that this review aims at. If it is left out, give years.", None
    )
    years: Keyed | None = choice(
        "The years from the last review's target effective date to this one's, such as 1.5. If it "
        "is left out, give both dates.",
        None,
        at_least=0,
    )
    present: Keyed | None = choice(
        "The pure premium (in money) or the loss ratio (as a share) in the present rates. If it "
        "is left out, the complement is a rate change.",
        None,
        at_least=0,
    )

    def compute(self) -> Exhibit:
        """Work out the complement."""
        warn_of_percents(
            1, prior_indicated=self.prior_indicated, prior_implemented=self.prior_implemented
        )
        years = self.years
        if years is None:
            if self.prior_effective is None or self.effective is None:
                raise InputError(
                    "trended-present-rates needs 'prior_effective' and 'effective', or 'years'"
                )
            if self.effective < self.prior_effective:
                raise InputError("it is before prior_effective", where="effective")
            years = float(Clock.MONTHS.years(self.prior_effective, self.effective))
        rates = {
            name: (getattr(self, name), "change")
            for name in ("prior_indicated", "prior_implemented", "loss_trend", "premium_trend")
        }
        sheet = Exhibit.of_inputs(
            "Trended present rates",
            **rates,
            years=(years, "number"),
            present=(self.present, "number"),
        )
        factor = (
            "(1 + prior_indicated) / (1 + prior_implemented) * ((1 + loss_trend) / (1 + "
            "premium_trend)) ^ years"
        )
        sheet = sheet.formula("factor", factor, format="factor")
        warn_of_percents(loss_trend=self.loss_trend, premium_trend=self.premium_trend)
        if self.present is None:
            sheet = sheet.formula("complement", "factor - 1", format="change")
        else:
            sheet = sheet.formula("complement", "present * factor", format="number")
        return warn_if_unknown(sheet, "complement")
