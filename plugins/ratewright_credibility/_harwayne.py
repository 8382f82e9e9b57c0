"""Harwayne's complement of credibility, from other states."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    InputError,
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
)
from ratewright_credibility._amounts import (
    refuse_negative,
    warn_if_unknown,
)
from ratewright_credibility._complements import Complement


@attrs.frozen
class HarwayneComplement(Complement):
    """Uses other states' costs for a class, each scaled to the subject state's overall level.

    **Assumes** that class relativities are the same in every state.

    **Misleads** when another state has little exposure in a class that is large in the subject.
    """

    technique = "harwayne-complement"
    reference = "Werner & Modlin, chapter 12"
    example = '''
        [given]
        cells = """
        state,class,exposure,losses
        A,1,100,250
        A,2,100,350
        B,1,300,900
        B,2,100,450
        C,1,100,200
        C,2,400,1200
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
                "exposure": Field("number", "The exposure, in the same unit in every state."),
                "losses": Field("number", "The losses of that exposure in all, in money."),
            }
        )
    }
    gives = {
        "own": "The subject state's losses per exposure in the class.",
        "own_exposure": "The subject state's exposure in the class.",
        "adjusted": "The other states' losses in the class, each scaled to the subject's overall "
        "level.",
        "exposure": "The other states' exposure in the class.",
        "complement": "The complement, as a loss cost per exposure.",
        "states": "Each other state's loss costs, and the factor that scales them.",
        "states.exposure": "The other state's exposure in the class.",
        "states.loss_cost": "The other state's losses per exposure in the class.",
        "states.own_exposure": "The subject state's exposure in the class.",
        "states.own_losses": "The subject state's losses in the class.",
        "states.factor": "The subject's overall loss cost over the other state's, both at the "
        "subject's mix of classes.",
        "states.adjusted": "The other state's losses in the class, times its factor.",
    }

    subject: str = choice("The state being rated, as it is named in the column state.")

    def compute(self, experience: Table) -> Exhibit:
        """Give the complement for each class of the subject state.

        Args:
            experience: The exposure and losses of every state and class. Rows of the same state and
                class, such as several years, are summed.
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
