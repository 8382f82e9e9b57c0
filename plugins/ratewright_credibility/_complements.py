"""Complements of credibility for first-dollar cover."""

from __future__ import annotations

import datetime

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Clock,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    UnknownNameError,
    choice,
    describe,
    in_order,
    note,
    some,
    warn,
    warn_of_lookalikes,
    warn_of_percents,
)
from ratewright_credibility._amounts import (
    check_cover,
    over_time,
    refuse_beyond,
    refuse_negative,
    warn_if_unknown,
)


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
    takes = {
        # One larger group may serve every segment.
        "losses": Amounts(("period", "*"), split=False),
        "exposure": Amounts(("period", "*"), split=False),
        "own_losses": Amounts(("period", "*"), only_with="own_exposure"),
        "own_exposure": Amounts(("period", "*"), only_with="own_losses"),
        "present": Judgment("*", only_with="group_present"),
        "group_present": Judgment("*", only_with="present"),
        "adjustment": Judgment("*"),
    }
    gives = {
        "losses": "The group's losses of all periods.",
        "exposure": "The group's exposure of all periods.",
        "own_losses": "The subject's losses, which are taken out of the group's.",
        "own_exposure": "The subject's exposure, which is taken out of the group's.",
        "present": "The subject's present loss cost per exposure.",
        "group_present": "The group's present loss cost per exposure.",
        "adjustment": "The factor for a known difference from the group.",
        "group": "The group's losses per exposure.",
        "complement": "The complement, as a loss cost per exposure.",
    }
    variations = (
        {"exposure": {"2022": 20000, "2023": 21000}, "losses": {"2022": 4e6, "2023": 5e6}},
        {"own_losses": 400000, "own_exposure": 1500},
        {"own_exposure": 1500, "own_losses": 400000},
    )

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
        check_cover(losses, exposure, "losses", "exposure")
        check_cover(own_losses, own_exposure, "own_losses", "own_exposure")
        refuse_beyond(own_exposure, exposure, "own_exposure", "exposure")
        amounts = {
            "losses": losses,
            "exposure": exposure,
            "own_losses": own_losses,
            "own_exposure": own_exposure,
        }
        sheet = Exhibit.of_inputs(
            "Larger group complement",
            **{name: over_time(name, each) for name, each in amounts.items()},
            present=self.present,
            group_present=self.group_present,
            adjustment=(self.adjustment, "factor"),
        )
        refuse_negative(sheet, "exposure", "own_exposure")
        group, complement = "losses / exposure", "group * adjustment"
        if own_losses is not None:
            group = "(losses - own_losses) / (exposure - own_exposure)"
            sheet.refuse(
                (pl.col("own_exposure") > pl.col("exposure"))
                | (pl.col("own_losses") > pl.col("losses")),
                "the subject has more exposure or losses than the group that includes it",
                "If the group leaves it out already, give no own_losses or own_exposure.",
            )
        if self.present is not None:
            complement += " * present / group_present"
        sheet = sheet.formula("group", group, "Group loss cost").formula("complement", complement)
        return warn_if_unknown(sheet, "complement")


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
    takes = {
        "experience": Rows(
            {
                "state": Field("text", "The state: the subject or another."),
                "class": Field("text", "The class, which is named alike in every state."),
                "exposure": Field("number", "The exposure."),
                "losses": Field("number", "The losses, in all."),
            }
        )
    }
    gives = {
        "own": "The subject state's losses per exposure.",
        "own_exposure": "The subject state's exposure.",
        "adjusted": "The other states' losses, each scaled to the subject's overall level.",
        "exposure": "The other states' exposure.",
        "complement": "The complement, as a loss cost per exposure.",
        "states": "Each other state's loss costs, and the factor that scales them.",
    }

    subject: str = choice("The state being rated.")

    def compute(self, experience: Table) -> Exhibit:
        """Give the complement for each class of the subject state.

        Args:
            experience: Rows of every state and class, which are summed.
        """
        by = tuple(key for key in experience.by if key not in ("state", "class"))
        keys = [*by, "state", "class"]
        rows = experience.typed(
            state="text", exposure="number", losses="number", **{"class": "text"}
        )
        if self.subject not in rows["state"]:
            raise UnknownNameError("state", self.subject, rows["state"], where="subject")
        for key in ("state", "class"):
            warn_of_lookalikes(rows[key], experience.name)
        rows = in_order(rows.group_by(keys).agg(pl.sum("exposure", "losses")), keys)
        self._tell_of_unused(rows, by)
        cells = (
            Exhibit("Loss costs by state and class", rows, keys, by=by)
            .given("exposure")
            .given("losses")
            .formula("loss_cost", "losses / exposure", format="number")
        )
        refuse_negative(cells, "exposure").refuse(
            (pl.col("exposure") == 0) & (pl.col("losses") != 0), "there are losses and no exposure"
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
        result = result.formula("complement", "adjusted / exposure", format="number")
        return warn_if_unknown(result, "complement").with_parts(states=sheet)

    def _tell_of_unused(self, rows: pl.DataFrame, by: tuple[str, ...]) -> None:
        own = pl.col("state") == self.subject
        if rows.filter(~own).is_empty():
            raise InputError(f"there is no state but {self.subject}", where="experience")
        rated = own.any().over(by or pl.lit(1))
        if by and (segments := _named(rows.filter(~rated), by)):
            warn(
                f"There is no complement for {segments}, which has no state {self.subject}. "
                "Correct the state's name there, or leave those rows out."
            )
        foreign = rows.filter(rated & ~own.any().over(*by, "class"))
        if classes := _named(foreign, (*by, "class")):
            note(f"State {self.subject} has no {classes}, so other states' rows for it go unused.")


def _named(rows: pl.DataFrame, keys: tuple[str, ...]) -> str:
    return some(map(describe, rows.select(keys).unique(maintain_order=True).iter_rows(named=True)))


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

    loss_trend: Keyed = choice("The yearly trend in losses.", above=-1)
    premium_trend: Keyed = choice("The yearly trend in premium.", 0, above=-1)
    prior_indicated: Keyed = choice("The change indicated last time.", 0, above=-1)
    prior_implemented: Keyed = choice("The change made last time.", 0, above=-1)
    prior_effective: datetime.date | None = choice("The date that the last review aimed at.", None)
    effective: datetime.date | None = choice("The date that this review aims at.", None)
    years: Keyed | None = choice(
        "The years between the two reviews, in place of their dates.", None
    )
    present: Keyed | None = choice("The pure premium or loss ratio in the present rates.", None)

    def compute(self) -> Exhibit:
        """Work out the complement."""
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
