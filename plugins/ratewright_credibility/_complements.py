"""Complements of credibility for first-dollar cover."""

from __future__ import annotations

import datetime

import attrs
import polars as pl

from ratewright import (
    Clock,
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Method,
    Table,
    UnknownNameError,
    choice,
    in_order,
)
from ratewright_credibility._classical import over_time


@attrs.frozen
class Complement(Method):
    """What takes the weight that the experience does not? A `complement`."""

    answer = "complement"


@attrs.frozen
class LargerGroupComplement(Complement):
    r"""Uses a larger or related group's loss cost, or its rate change on the present rate.

    $$C = \frac{\text{group losses}}{\text{group exposure}} \quad \text{or} \quad
    C = \text{present} \times \frac{\text{group indicated}}{\text{group present}}$$

    Give the subject's own experience to take it out of a group that includes it.

    **Assumes** that the group is like the subject, or, for the rate change, moves like it.

    **Misleads** by being biased whenever the subject truly differs, which is why it is rated apart.
    """

    technique = "larger-group-complement"
    reference = "Werner & Modlin, chapter 12"
    example = """
        [[step]]
        id = "regional"
        technique = "larger-group-complement"
        losses = 9300000
        exposure = 41000
        present = 260
        group_present = 215
    """

    present: Keyed | None = choice(
        "The subject's present loss cost, to which the change applies.", None
    )
    group_present: Keyed | None = choice("The group's present loss cost.", None, above=0)
    adjustment: Keyed = choice("A factor for a known difference from the group.", 1, above=0)

    def compute(
        self,
        losses: Figures,
        exposure: Figures,
        own_losses: Figures | None = None,
        own_exposure: Figures | None = None,
    ) -> Exhibit:
        """Work out the complement. Periods are summed.

        Args:
            losses: The group's losses, trended and developed.
            exposure: The group's exposure.
            own_losses: The subject's losses, to take out.
            own_exposure: The subject's exposure, to take out.
        """
        amounts = {
            name: over_time(name, each)
            for name, each in locals().items()
            if isinstance(each, Figures)
        }
        if (own_losses is None) != (own_exposure is None) or (self.present is None) != (
            self.group_present is None
        ):
            raise InputError("own_losses goes with own_exposure, and present with group_present")
        sheet = Exhibit.of_inputs(
            "Larger group complement",
            **amounts,
            present=self.present,
            group_present=self.group_present,
            adjustment=(self.adjustment, "factor"),
        )
        sheet = sheet.formula(
            "group",
            "losses / exposure"
            if own_losses is None
            else "(losses - own_losses) / (exposure - own_exposure)",
            "Group loss cost",
        )
        return sheet.formula(
            "complement",
            "group * adjustment" + " * present / group_present" * (self.present is not None),
        )


@attrs.frozen
class HarwayneComplement(Complement):
    r"""Uses other states' costs for a class, each scaled to the subject state's overall level.

    $$F_s = \frac{\sum_c X_{A,c} \, L_{A,c}}{\sum_c X_{A,c} \, L_{s,c}}, \qquad
    C_c = \frac{\sum_{s \ne A} X_{s,c} \, F_s \, L_{s,c}}{\sum_{s \ne A} X_{s,c}}$$

    with $X$ exposure, $L$ loss cost and $A$ the subject state.

    **Assumes** that class relativities are the same in every state.

    **Misleads** when another state has little exposure in a class that is large in the subject.
    """

    technique = "harwayne-complement"
    reference = "Werner & Modlin, chapter 12"
    example = '''
        [given]
        cells = """
        state,class,exposure,losses
        A,1,100,260
        A,2,140,560
        B,1,200,640
        B,2,310,1400
        C,1,170,500
        C,2,420,1850
        """

        [[step]]
        id = "other_states"
        technique = "harwayne-complement"
        experience = "=cells"
        subject = "A"
    '''

    subject: str = choice("The state being rated.")

    def compute(self, experience: Table) -> Exhibit:
        """Give the complement for each class of the subject state.

        Args:
            experience: `state`, `class`, `exposure` and `losses`.
        """
        by = tuple(key for key in experience.by if key not in ("state", "class"))
        keys = [*by, "state", "class"]
        rows = experience.typed(
            state="text", exposure="number", losses="number", **{"class": "text"}
        )
        if self.subject not in rows["state"]:
            raise UnknownNameError("state", self.subject, rows["state"], where="subject")
        rows = in_order(rows.group_by(keys).agg(pl.sum("exposure", "losses")), keys)
        cells = (
            Exhibit("Loss costs by state and class", rows, keys, by=by)
            .given("exposure")
            .given("losses")
            .formula("loss_cost", "losses / exposure", format="number")
        )
        own, others = (rows["state"] == self.subject), (rows["state"] != self.subject)
        classes = rows.filter(own).select(*by, "class")
        grid = in_order(
            rows.filter(others)
            .select(*by, "state", _one=1)
            .unique()
            .join(classes.with_columns(_one=1), [*by, "_one"]),
            keys,
        )
        sheet = (
            Exhibit("Other states at the subject's mix", grid, keys, by=by)
            .take("exposure", cells["exposure"])
            .take("loss_cost", cells["loss_cost"])
        )
        sheet.refuse(pl.col("loss_cost").is_null(), "there is no exposure")
        for name in ("exposure", "losses"):
            sheet = sheet.take(
                f"own_{name}", cells[name].at(state=self.subject), f"Subject's {name}"
            )
        sheet = sheet.formula(
            "factor",
            "sum(own_losses, state) / sum(own_exposure * loss_cost, state)",
            "Adjustment",
            "factor",
        )
        sheet = sheet.formula("adjusted", "exposure * loss_cost * factor", "Adjusted losses")
        result = Exhibit("Harwayne's complement", classes, classes.columns, by=by).take(
            "own", cells["loss_cost"].at(state=self.subject), "Subject's loss cost"
        )
        result = result.take(
            "own_exposure", cells["exposure"].at(state=self.subject), "Subject's exposure"
        )
        result = result.gather("adjusted", sheet["adjusted"]).gather(
            "exposure", sheet["exposure"], "Other states' exposure"
        )
        return result.formula("complement", "adjusted / exposure", format="number").with_parts(
            states=sheet
        )


@attrs.frozen
class TrendedPresentRates(Complement):
    r"""Uses the present rates, brought up to the last indication and trended since.

    $$C = \frac{1 + \text{indicated}}{1 + \text{implemented}} \times
    \left(\frac{1 + \text{loss trend}}{1 + \text{premium trend}}\right)^{t}$$

    The complement is this factor less one, as a rate change, or this factor times the `present`
    pure premium or loss ratio. The trend runs between the two reviews' target effective dates.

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

    loss_trend: Keyed = choice("The yearly trend in losses.", above=-1)
    premium_trend: Keyed = choice("The yearly trend in premium.", 0, above=-1)
    prior_indicated: Keyed = choice("The change indicated last time.", 0, above=-1)
    prior_implemented: Keyed = choice("The change made last time.", 0, above=-1)
    prior_effective: datetime.date | None = choice("The date that the last review aimed at.", None)
    effective: datetime.date | None = choice("The date that this review aims at.", None)
    years: Keyed | None = choice("The time between them, in place of the dates.", None)
    present: Keyed | None = choice("The pure premium or loss ratio in the present rates.", None)

    def compute(self) -> Exhibit:
        """Work out the complement."""
        years = self.years
        if years is None:
            if self.prior_effective is None or self.effective is None:
                raise InputError(
                    "trended-present-rates needs 'prior_effective' and 'effective', or 'years'"
                )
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
        if self.present is None:
            return sheet.formula("complement", "factor - 1", format="change")
        return sheet.formula("complement", "present * factor", format="number")
