"""Experience rating. The bureaus' tables are the user's to supply."""

from __future__ import annotations

import attrs

from ratewright import Exhibit, Figures, InputError, Keyed, Method, Table, choice
from ratewright_commercial._claims import listed, with_total


@attrs.frozen
class IsoExperienceRating(Method):
    r"""Modifies a general liability premium by the risk's own limited losses.

    $$\text{AER} = \frac{\text{limited losses} + \text{subject cost} \times \text{EER} \times
    \text{share unreported}}{\text{subject cost}}, \qquad
    \text{modification} = Z \, \frac{\text{AER} - \text{EER}}{\text{EER}}$$

    Each loss is held to the basic limit, and with its ALAE to the maximum single loss. The result
    is a change, not a factor. Take credibility, EER and the maximum from your own plan's tables.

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
        subject_cost = 95000
        detrend_factor = [0.93, 0.87, 0.81]
        unreported_share = [0.55, 0.35, 0.2]
        expected_experience_ratio = 0.9
        credibility = 0.4
    '''

    credibility: Keyed = choice("The risk's credibility.", at_least=0, at_most=1)
    expected_experience_ratio: Keyed = choice(
        "The share of subject cost expected under the maximum single loss.", above=0
    )
    unreported_share: Keyed = choice(
        "The share of each year's losses still to be reported.", 0, at_least=0, at_most=1
    )
    detrend_factor: Keyed = choice(
        "Takes the subject cost back to each year, with any policy adjustment.", 1, above=0
    )
    basic_limit: Keyed | None = choice("The cap on each loss.", None, above=0)
    maximum_single_loss: Keyed | None = choice("The cap on each loss with its ALAE.", None, above=0)

    def compute(
        self,
        subject_cost: Figures,
        claims: Table | Figures | None = None,
        limited_losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the modification.

        Args:
            subject_cost: Expected basic limits losses and ALAE: by year, or one year's at current
                cost to be detrended.
            claims: Each claim's `amount` and `alae`.
            limited_losses: In their place, the total already limited.
        """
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
        sheet = years.by_segment("ISO experience rating").take_sums(
            subject_cost=years["subject_cost"],
            unreported=years["unreported"],
            limited=limited_losses,
        )
        if claims is not None:
            each = (
                listed(claims, alae="number")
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


@attrs.frozen
class NcciExperienceRating(Method):
    r"""Modifies a workers compensation premium, weighting small losses more than large ones.

    $$M = \frac{A_p + w A_e + (1 - w) E_e + B}{E + B}
    = \frac{Z_p A_p + (1 - Z_p) E_p + Z_e A_e + (1 - Z_e) E_e}{E}$$

    with $Z_p = E / (E + B)$ and $Z_e = w Z_p$. The result is a factor. Take the split point, loss
    rates, D-ratios, weight and ballast from your own plan's tables.

    **Assumes** that how often claims happen says more about a risk than how large they are.

    **Misleads** when the expected loss rates are not at the age and level of the claims.
    """

    technique = "ncci-experience-rating"
    label = "NCCI experience rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "modification"
        technique = "ncci-experience-rating"
        claims = [2800, 15000, 100000, 25000]
        payroll = [1950000, 2130000, 2320000]
        expected_loss_rate = [3.5, 3.2, 2.9]
        d_ratio = 0.22
        split_point = 5000
        weight = 0.25
        ballast = 30000
    """

    split_point: Keyed = choice("Where a claim's primary part ends.", above=0)
    expected_loss_rate: Keyed = choice(
        "Expected losses per 100 of payroll, by year or class.", at_least=0
    )
    d_ratio: Keyed = choice("The share of expected losses that is primary.", at_least=0, at_most=1)
    weight: Keyed | None = choice("The weighting value, w.", None, at_least=0, at_most=1)
    ballast: Keyed | None = choice("The ballast value, B.", None, at_least=0)
    primary_credibility: Keyed | None = choice(
        "In place of those two, with the next.", None, at_least=0, at_most=1
    )
    excess_credibility: Keyed | None = choice(
        "The credibility of excess losses.", None, at_least=0, at_most=1
    )
    claim_limit: Keyed | None = choice("The most that one claim counts for.", None, above=0)
    medical_only_share: Keyed = choice(
        "The share of a medical-only claim that counts.", 1, at_least=0, at_most=1
    )

    def check(self) -> None:
        given = [
            each is not None
            for each in (
                self.weight,
                self.ballast,
                self.primary_credibility,
                self.excess_credibility,
            )
        ]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise InputError(
                "give weight and ballast, or primary_credibility and excess_credibility"
            )

    def compute(
        self, claims: Table | Figures, payroll: Figures, premium: Figures | None = None
    ) -> Exhibit:
        """Work out the modification.

        Args:
            claims: Each claim's `amount`, and `medical_only` (1) where it is so.
            payroll: Payroll by year or class.
            premium: Manual premium, to be modified.
        """
        expected = Exhibit.of_inputs(
            "Expected losses",
            payroll=payroll,
            rate=(self.expected_loss_rate, "number", "Rate per 100"),
            d_ratio=(self.d_ratio, "percent", "D-ratio"),
        )
        expected = expected.formula("expected", "payroll * rate / 100", keys=expected.keys).formula(
            "expected_primary", "expected * d_ratio"
        )
        each = (
            listed(claims, medical_only="number")
            .given("medical_only", shown=False)
            .take_all(split_point=self.split_point, limit=self.claim_limit)
        )
        each = each.take("medical_share", self.medical_only_share, shown=False).formula(
            "counts",
            "where(first_known(medical_only, 0), medical_share, 1)",
            "Share that counts",
            shown=False,
        )
        amount = "min(amount, limit)" if "limit" in each else "amount"
        each = each.formula("primary", f"counts * min({amount}, split_point)").formula(
            "excess", f"counts * {amount} - primary"
        )
        sheet = expected.by_segment("NCCI experience rating").take_sums(
            expected=expected["expected"], expected_primary=expected["expected_primary"]
        )
        sheet = with_total(
            with_total(sheet, "primary", each, "Actual primary"), "excess", each, "Actual excess"
        )
        if self.weight is None:
            sheet = sheet.take_all(
                primary_credibility=(self.primary_credibility, "percent"),
                excess_credibility=(self.excess_credibility, "percent"),
            )
        else:
            sheet = sheet.take_all(weight=(self.weight, "percent"), ballast=self.ballast).formula(
                "primary_credibility", "expected / (expected + ballast)", format="percent"
            )
            sheet = sheet.formula(
                "excess_credibility", "weight * primary_credibility", format="percent"
            )
        moved = (
            "primary_credibility * (primary - expected_primary) + excess_credibility * (excess - "
            "(expected - expected_primary))"
        )
        sheet = sheet.formula(
            "modification", f"1 + ({moved}) / expected", format="factor"
        ).with_answer("modification")
        return (
            sheet
            if premium is None
            else sheet.take_all(premium=premium).formula(
                "modified_premium", "premium * modification"
            )
        )
