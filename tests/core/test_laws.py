"""Each law for all techniques catches a fault planted in a sound method."""

import datetime
from typing import Literal

import attrs
import polars as pl
import pytest

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    Judgment,
    Keyed,
    Method,
    Reference,
    Rows,
    Table,
    UnsupportedError,
    choice,
    laws,
    warn,
)


@attrs.frozen
class Sound(Method):
    """Loaded losses and claims over premium, with the months to a date."""

    technique = "sound"
    takes = {
        "premium": Reference("period", split=True),
        "losses": Amounts("period"),
        "claims": Rows({"amount": Field("number", "The claim's cost.")}),
        "load": Judgment("period"),
    }
    gives = dict.fromkeys(["premium", "losses", "load", "claims", "months", "ratio"], "As named.")
    example = r"""
        [[step]]
        id = "s"
        technique = "sound"
        premium = "year,premium\n2021,100\n2022,110\n2023,125"
        losses = "year,losses\n2021,60\n2022,75\n2023,70"
        claims = "amount\n1\n2\n4\n8"
        to_date = 2024-07-01
    """

    to_date: datetime.date = choice("The date.")
    load: Keyed = choice("A factor.", 1)
    form: Literal["ratio", "margin"] = choice("Which.", "ratio")

    def compute(self, premium: Figures, losses: Figures, claims: Table) -> Exhibit:
        sheet = Exhibit.of_inputs(
            "Sound", premium=premium, losses=self.losses(losses, premium), load=self.load
        )
        (sums,) = claims.summed(self.claims)
        sheet = sheet.take("claims", Figures.from_table(Table(sums, by=claims.by), "amount"))
        if claims.by and set(sums[claims.by[0]]) != set(sheet.rows[claims.by[0]]):
            warn("Some claims have no premium.")
        sheet = sheet.value("months", self.months(sheet))
        return sheet.formula("ratio", self.formula())

    def losses(self, losses, premium):
        return losses

    def claims(self, part):
        rows = part.typed(amount="number")
        return [
            rows.group_by(part.by).agg(pl.sum("amount"))
            if part.by
            else rows.select(pl.sum("amount"))
        ]

    def months(self, sheet):
        ends = pl.col(sheet.keys[-1]) * 12.0 + sheet.calendar.year_end
        return self.to_date.year * 12 + self.to_date.month - ends

    def formula(self):
        ratio = "(losses + claims) * load / premium"
        return ratio if self.form == "ratio" else f"1 - {ratio}"


class Undeclared(Sound):
    def compute(self, premium: Figures, losses: Figures, claims: Table) -> Exhibit:
        return super().compute(premium, losses, claims).formula("surprise", "ratio * 2")


class ForgetsTheLoad(Sound):
    def formula(self):
        return super().formula().replace(" * load", "")


class DropsStrayLosses(Sound):
    def losses(self, losses, premium):
        losses.set_aside()
        return losses


class SharesThePremium(Sound):
    takes = {"premium": Reference("period")}


class TakesTheFirstClaim(Sound):
    def claims(self, part):
        return super().claims(part.with_frame(part.frame.head(1)))


class AveragesEachPart(Sound):
    def claims(self, part):
        count = part.typed(amount="number").height
        return [each.with_columns(pl.col("amount") / count) for each in super().claims(part)]


class LooksAtTheLongestSegment(Sound):
    def months(self, sheet):
        return pl.col(sheet.keys[-1]).min() * 12.0 + pl.col("load") * self.to_date.day


class AssumesDecember(Sound):
    def months(self, sheet):
        return self.to_date.year * 12 + self.to_date.month - pl.col(sheet.keys[-1]) * 12.0 - 12


PLANTED = {
    "it declares what it takes and gives": (Undeclared, "surprise"),
    "every option and input counts, or is refused": (ForgetsTheLoad, "'load' changes nothing"),
    "a stray, missing or miscased key is named": (DropsStrayLosses, "dropped in silence"),
    "the order of rows changes nothing": (TakesTheFirstClaim, "another order of rows"),
    "the size of a streamed part changes nothing": (AveragesEachPart, "small parts"),
    "segments of other shapes change nothing": (LooksAtTheLongestSegment, "not as it is alone"),
    "moving every date changes nothing": (AssumesDecember, "'months'"),
}


def law(name):
    return next(each for each in laws.laws_for(Sound) if each.name == name)


def test_an_amount_that_goes_to_every_segment_in_silence_breaks_the_law_of_keys():
    with pytest.raises(AssertionError, match="'premium' with no segment column"):
        laws.check(SharesThePremium, law("a stray, missing or miscased key is named"))


@pytest.mark.parametrize("name", PLANTED)
def test_the_sound_method_obeys_and_the_planted_fault_is_caught(name):
    faulty, words = PLANTED[name]
    laws.check(Sound, law(name))
    with pytest.raises(AssertionError, match=words):
        laws.check(faulty, law(name))


def test_an_exemption_is_reported_with_its_reason():
    class Seasonal(AssumesDecember):
        exempt = {"moving every date changes nothing": "its seasons are the calendar's"}

    with pytest.raises(UnsupportedError, match="its seasons are the calendar's"):
        laws.check(Seasonal, law("moving every date changes nothing"))


def test_the_trials_switch_each_word_on():
    assert [each.label for each in laws.trials(Sound)] == ["the example", "with form = margin"]
