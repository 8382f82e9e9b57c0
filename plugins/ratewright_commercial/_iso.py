"""ISO experience rating. The plan's tables are the user's to supply."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Rows,
    Table,
    choice,
    describe,
    positions,
    some,
    warn,
    warn_of_percents,
)
from ratewright_commercial._claims import (
    ABOUT,
    AMOUNT,
    ANY,
    listed,
    warn_if_merged,
    warn_if_repeated,
    warn_if_shared,
    with_total,
)


@attrs.frozen
class IsoExperienceRating(Method):
    """Modifies a general liability premium by the risk's own limited losses.

    **Assumes** that the risk's operations are as they were in the experience period.

    **Misleads** when its exposure has changed and the subject cost was not adjusted.
    """

    technique = "iso-experience-rating"
    label = "ISO experience rating"
    reference = "Werner & Modlin, chapter 15"
    example = '''
        [given]
        claims = """
        amount,alae
        4000,1500
        60000,22000
        130000,75000
        """

        [[step]]
        id = "modification"
        technique = "iso-experience-rating"
        claims = "=claims"
        basic_limit = 100000
        maximum_single_loss = 150000
        subject_cost = 100000
        detrend_factor = [0.95, 0.9, 0.85]
        unreported_share = [0.5, 0.3, 0.2]
        expected_experience_ratio = 0.9
        credibility = 0.4
    '''

    takes = {
        "subject_cost": Amounts(ANY),
        "claims": Rows(
            AMOUNT,
            {
                "alae": Field(
                    "number",
                    "The claim's allocated loss adjustment expense, in money.",
                    also=("dcc", "expense", "expenses"),
                ),
                **ABOUT,
            },
        ),
        "limited_losses": Amounts(ANY),
        "credibility": Judgment(),
        "expected_experience_ratio": Judgment(),
        "unreported_share": Judgment(ANY),
        "detrend_factor": Judgment(ANY),
        "basic_limit": Judgment("period", only_with="claims"),
        "maximum_single_loss": Judgment("period", only_with="claims"),
    }
    gives = {
        "subject_cost": "Expected basic limits losses and ALAE for the whole experience period.",
        "unreported": "The limited losses and ALAE that are expected still to be reported.",
        "limited": "The risk's reported losses and ALAE, after the limits.",
        "actual_ratio": "Reported and unreported losses over the subject cost.",
        "expected_ratio": "The share of subject cost expected under the maximum single loss.",
        "credibility": "The weight that the plan gives the risk's own experience.",
        "modification": "The change in premium: a debit, or a credit as a negative.",
        "limited_sum": "The sum of the listed claims after the limits; blank for a risk that has "
        "none.",
    }
    variations = (
        {"basic_limit": 50000},
        {
            "claims": None,
            "basic_limit": None,
            "maximum_single_loss": None,
            "limited_losses": 180000,
        },
        {
            "detrend_factor": None,
            "unreported_share": {"2021": 0.2, "2022": 0.35},
            "subject_cost": {"2021": 80000, "2022": 90000},
        },
    )

    credibility: Keyed = choice(
        "The risk's credibility from the plan's table, as a share such as 0.4.",
        at_least=0,
        at_most=1,
    )
    expected_experience_ratio: Keyed = choice(
        "The share of the subject cost that is expected to remain under the maximum single loss, "
        "such as 0.9, from the plan's table.",
        above=0,
    )
    unreported_share: Keyed = choice(
        "The share of each year's expected losses that is still to be reported, such as 0.35.",
        0,
        at_least=0,
        at_most=1,
    )
    detrend_factor: Keyed = choice(
        "The factor, such as 0.93, that takes the subject cost back to each year's cost level. "
        "Multiply any policy adjustment factor into it.",
        1,
        above=0,
    )
    basic_limit: Keyed | None = choice(
        "The cap on each claim's losses before ALAE, in money. If it is left out, there is none.",
        None,
        above=0,
    )
    maximum_single_loss: Keyed | None = choice(
        "The cap on each claim's limited losses and ALAE together, in money. If it is left out, "
        "there is none.",
        None,
        above=0,
    )

    def compute(
        self,
        subject_cost: Figures,
        claims: Table | Figures | None = None,
        limited_losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the modification.

        Args:
            subject_cost: Expected basic limits losses and ALAE, in money: by year, or one year's at
                current cost, to be detrended to each year.
            claims: The claims of the experience period, one to a row, in money. If they are left
                out, give limited_losses.
            limited_losses: Total reported losses and ALAE in money, with each claim already
                limited. If they are left out, give claims.
        """
        warn_of_percents(
            3,
            expected_experience_ratio=self.expected_experience_ratio,
            detrend_factor=self.detrend_factor,
        )
        if (claims is None) == (limited_losses is None):
            raise InputError("iso-experience-rating needs either 'claims' or 'limited_losses'")
        years = Exhibit.of_inputs(
            "Subject cost by year",
            cost=subject_cost,
            detrend_factor=(self.detrend_factor, "factor"),
            unreported_share=(self.unreported_share, "percent"),
            expected_ratio=(self.expected_experience_ratio, "factor", "Expected experience ratio"),
        )
        years = years.formula("subject_cost", "cost * detrend_factor", keys=years.keys).formula(
            "unreported", "subject_cost * expected_ratio * unreported_share", "Expected development"
        )
        # One year's cost is meant to be repeated only where it is detrended to each year.
        if set(years.column("detrend_factor").keys) <= set(years.by):
            warn_if_repeated(years, "cost", "subject_cost")
        if limited_losses is not None:
            warn_if_shared("limited_losses", limited_losses.keys, subject_cost, years.by)
            _warn_of_unlike_years(limited_losses, years["subject_cost"])
        sheet = years.by_segment("ISO experience rating").take_sums(
            subject_cost=years["subject_cost"],
            unreported=years["unreported"],
            limited=limited_losses,
        )
        warn_if_merged(sheet, subject_cost=subject_cost, limited_losses=limited_losses)
        if claims is not None:
            # One year's cost has the years to which it is detrended.
            base = subject_cost if subject_cost.time_key else years["subject_cost"]
            each = (
                listed(claims, sheet, base.renamed("subject_cost"), "alae")
                .given("alae")
                .take_all(basic_limit=self.basic_limit, maximum=self.maximum_single_loss)
            )
            text = (
                "min(amount, basic_limit)" if "basic_limit" in each else "amount"
            ) + " + first_known(alae, 0)"
            sheet = with_total(
                sheet,
                "limited",
                each.formula("limited", f"min({text}, maximum)" if "maximum" in each else text),
                "Limited losses and ALAE",
            )
        return (
            sheet.formula(
                "actual_ratio",
                "(limited + unreported) / subject_cost",
                "Actual experience ratio",
                "factor",
            )
            .take_all(
                expected_ratio=(
                    self.expected_experience_ratio,
                    "factor",
                    "Expected experience ratio",
                ),
                credibility=(self.credibility, "percent"),
            )
            .formula(
                "modification", "credibility * (actual_ratio / expected_ratio - 1)", format="change"
            )
        )


def _warn_of_unlike_years(losses: Figures, cost: Figures) -> None:
    if losses.time_key is None or cost.time_key is None:
        return
    by = [key for key in cost.by if key in losses.keys]
    years = cost.frame.select(*by, pl.col(cost.time_key).alias(losses.time_key)).unique()
    outside = losses.frame.filter(pl.Series(positions(losses.frame, years) < 0))
    if outside.height:
        warn(
            f"limited_losses are counted for {some(outside[losses.time_key].unique().sort())}, "
            "which subject_cost does not cover. Give both for the same years."
        )
    costed = cost.frame.filter(cost.values != 0).select(*by, period=cost.time_key)
    given = losses.frame.select(*by, period=losses.time_key).unique()
    lacking = costed.filter(pl.Series(positions(costed, given) < 0)).unique(maintain_order=True)
    if lacking.height:
        warn(
            f"limited_losses has no figure for {some(map(describe, lacking.iter_rows(named=True)))}"
            ", whose subject cost counts. Give every year's losses; 0 if there are none."
        )
