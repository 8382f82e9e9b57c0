"""NCCI experience rating. The plan's tables are the user's to supply."""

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
    warn,
)
from ratewright_commercial._claims import (
    ABOUT,
    AMOUNT,
    ANY,
    listed,
    warn_if_merged,
    warn_if_repeated,
    with_total,
)

_CLASSES = ("class", "class_code")
_BY_CLASS = (*_CLASSES, *ANY)
_IN_TABLES = {
    "claims": "amount,medical_only\n2800,1\n15000,0\n100000,0\n",
    "payroll": {"2021": 1950000, "2022": 2130000},
    "expected_loss_rate": {"2021": 3.5, "2022": 3.2},
}


@attrs.frozen
class NcciExperienceRating(Method):
    """Modifies a workers compensation premium, weighting small losses more than large ones.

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
        claims = [3000, 15000, 100000, 25000]
        payroll = [2000000, 2000000, 2200000]
        expected_loss_rate = [3.5, 3.2, 3.0]
        d_ratio = 0.22
        split_point = 5000
        weight = 0.25
        ballast = 30000
    """

    takes = {
        "claims": Rows(
            AMOUNT,
            {"medical_only": Field("number", "1 for a medical-only claim, or else 0."), **ABOUT},
        ),
        "payroll": Amounts(_BY_CLASS),
        "premium": Amounts(),
        "expected_loss_rate": Judgment(_BY_CLASS),
        "d_ratio": Judgment(_BY_CLASS),
        **dict.fromkeys(("split_point", "claim_limit", "medical_only_share"), Judgment("period")),
        **dict.fromkeys(
            ("weight", "ballast", "primary_credibility", "excess_credibility"), Judgment()
        ),
    }
    gives = {
        "expected": "Expected losses for the whole experience period.",
        "expected_primary": "The primary part of the expected losses.",
        "primary": "Actual losses up to the split point of each claim.",
        "excess": "Actual losses above the split point, and within any claim limit.",
        "weight": "The weighting value: the share of actual excess losses that counts.",
        "ballast": "The ballast value: an amount added to both actual and expected losses.",
        "primary_credibility": "The credibility of primary losses.",
        "excess_credibility": "The credibility of excess losses.",
        "modification": "The factor on manual premium.",
        "premium": "Manual premium, before the modification.",
        "modified_premium": "Manual premium times the modification.",
        "primary_sum": "The sum of the claims' primary parts; blank for a risk that has no claims.",
        "excess_sum": "The sum of the claims' excess parts; blank for a risk that has no claims.",
    }
    variations = (
        {"claim_limit": 50000},
        {**_IN_TABLES, "premium": 90000},
        {**_IN_TABLES, "medical_only_share": 0.3},
        {"weight": None, "ballast": None, "primary_credibility": 0.8, "excess_credibility": 0.2},
        {"weight": None, "ballast": None, "excess_credibility": 0.1, "primary_credibility": 0.7},
    )

    split_point: Keyed = choice(
        "The amount of money at which a claim's primary part ends and its excess part starts.",
        above=0,
    )
    expected_loss_rate: Keyed = choice(
        "Expected losses per 100 of payroll, such as 3.5: one rate, or by year or class.",
        at_least=0,
    )
    d_ratio: Keyed = choice(
        "The share of expected losses that is primary, such as 0.22: one share, or by year or "
        "class.",
        at_least=0,
        at_most=1,
    )
    weight: Keyed | None = choice(
        "The plan's weighting value, a share such as 0.25, for actual excess losses. If it and "
        "ballast are left out, give the two credibilities.",
        None,
        at_least=0,
        at_most=1,
    )
    ballast: Keyed | None = choice(
        "The plan's ballast value, in money, which steadies a small risk's modification. If it "
        "and weight are left out, give the two credibilities.",
        None,
        at_least=0,
    )
    primary_credibility: Keyed | None = choice(
        "The credibility of primary losses, as a share such as 0.8. If it is left out, it comes "
        "from the ballast.",
        None,
        at_least=0,
        at_most=1,
    )
    excess_credibility: Keyed | None = choice(
        "The credibility of excess losses, as a share such as 0.2. If it is left out, it comes "
        "from the weight and the ballast.",
        None,
        at_least=0,
        at_most=1,
    )
    claim_limit: Keyed | None = choice(
        "The most that one claim counts for, in money. If it is left out, each counts in full.",
        None,
        above=0,
    )
    medical_only_share: Keyed = choice(
        "The share of a medical-only claim that counts, such as 0.3. The claims' column "
        "medical_only says which they are.",
        1,
        at_least=0,
        at_most=1,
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
            claims: The claims of the experience period, one to a row, in money.
            payroll: The payroll of the experience period, in money and not in hundreds: by year, by
                class, or by both.
            premium: Manual premium in money, to be modified. If it is left out, the result stops at
                the modification.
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
        warn_if_repeated(expected, "payroll", "payroll")
        sheet = _risks(expected, claims)
        warn_if_merged(sheet, payroll=payroll)
        each = (
            listed(claims, sheet, payroll.renamed("payroll"), "medical_only")
            .given("medical_only", shown=False)
            .take_all(split_point=self.split_point, limit=self.claim_limit)
        )
        each = each.take("medical_share", self.medical_only_share, shown=False).formula(
            "counts",
            "where(first_known(medical_only, 0), medical_share, 1)",
            "Share that counts",
            shown=False,
        )
        if not each.rows["medical_only"].count() and (each.rows["medical_share"] != 1).any():
            warn(
                "medical_only_share is set, and no claim says whether it is medical-only. Give "
                "the claims a column medical_only of 1 or 0."
            )
        is_flag = pl.col("medical_only").is_in([0.0, 1.0])
        each.refuse(~is_flag, "medical_only is {medical_only:g}", "Write 1 or 0.")
        amount = "min(amount, limit)" if "limit" in each else "amount"
        each = each.formula("primary", f"counts * min({amount}, split_point)").formula(
            "excess", f"counts * {amount} - primary"
        )
        sheet = sheet.take_sums(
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


def _risks(expected: Exhibit, claims: Table | Figures) -> Exhibit:
    """A row for each risk. Its classes are added together, unless the claims are split by them."""
    title = "NCCI experience rating"
    by = [key for key in expected.by if key.lower() not in _CLASSES or key in claims.by]
    if not by:
        return Exhibit.single(title)
    return Exhibit(title, expected.rows.select(by).unique(maintain_order=True), by, by=by)
