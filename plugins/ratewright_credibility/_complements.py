"""What a complement of credibility is, and the simplest one: a larger group."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Amounts, Exhibit, Figures, Judgment, Keyed, Method, choice, warn_of_percents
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
    """Uses a larger or related group's loss cost, or its rate change on the present rate.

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
        "group": "The group's losses per exposure, without the subject's own if those are given.",
        "complement": "The complement, as a loss cost per exposure.",
    }
    variations = (
        {"exposure": {"2022": 20000, "2023": 21000}, "losses": {"2022": 4e6, "2023": 5e6}},
        {"own_losses": 400000, "own_exposure": 1500},
        {"own_exposure": 1500, "own_losses": 400000},
    )

    present: Keyed | None = choice(
        "The subject's present loss cost, in money per exposure, to which the group's change is "
        "applied. If it is left out, the complement is the group's own loss cost.",
        None,
        at_least=0,
    )
    group_present: Keyed | None = choice(
        "The loss cost in the group's present rates, in money per exposure. Give it with present, "
        "or leave both out.",
        None,
        above=0,
    )
    adjustment: Keyed = choice(
        "A factor for a known difference between the subject and the group, such as 1.1 for a "
        "subject that costs 10% more.",
        1,
        above=0,
    )

    def compute(
        self,
        losses: Figures,
        exposure: Figures,
        own_losses: Figures | None = None,
        own_exposure: Figures | None = None,
    ) -> Exhibit:
        """Work out the complement. Periods are summed.

        Args:
            losses: The larger group's losses in money, trended and developed: in total or by
                period.
            exposure: The larger group's exposure, such as car-years: in total or by period.
            own_losses: The subject's losses in money, to be taken out of a group that includes
                them. If they are left out, the group is used whole.
            own_exposure: The subject's exposure, to be taken out of a group that includes it. If it
                is left out, the group is used whole.
        """
        warn_of_percents(10, adjustment=self.adjustment)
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
