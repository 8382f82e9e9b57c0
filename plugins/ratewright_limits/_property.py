"""Insurance to value, and the coinsurance clause that enforces it."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Amounts, Exhibit, Figures, Judgment, Keyed, Method, choice, warn_of_percents
from ratewright_limits._severity import Severity


@attrs.frozen
class Coinsurance(Method):
    """Works out what is paid on a loss when the cover may be short of the required share of value.

    **Assumes** that the value is known at the time of loss.

    **Misleads** if loss above the face amount is counted as penalty: it was never covered.
    """

    technique = "coinsurance"
    reference = "Werner & Modlin, chapter 11"
    example = """
        [[step]]
        id = "claims"
        technique = "coinsurance"
        losses = [100000, 300000, 380000, 450000]
        face_amount = 300000
        value = 500000
        requirement = 0.8
    """

    takes = {
        "losses": Amounts(("period", "*")),
        **dict.fromkeys(
            ("face_amount", "value", "requirement", "deductible"), Judgment(("period", "*"))
        ),
    }
    gives = {
        "loss": "The loss, before the policy's terms.",
        "face_amount": "The amount of insurance.",
        "value": "The value of the property.",
        "requirement": "The share of the value that must be insured.",
        "deductible": "The amount taken from the payment.",
        "apportionment": "The share of the loss that is paid, at most one.",
        "payment": "What the insurer pays.",
        "penalty": "What more the insurer would have paid without the coinsurance clause.",
    }

    face_amount: Keyed = choice(
        "The amount of insurance bought, in the money of the losses.", above=0
    )
    value: Keyed = choice(
        "The value of the property at the time of loss, in the money of the losses.", above=0
    )
    requirement: Keyed = choice(
        "The share of the value that must be insured, such as 0.8 or 80%.", above=0, at_most=1
    )
    deductible: Keyed = choice(
        "The amount of money taken from each payment, after the clause and the face amount apply.",
        0,
        at_least=0,
    )

    def compute(self, losses: Figures) -> Exhibit:
        """Settle each loss.

        Args:
            losses: The amount of one loss, or of several, in money and before the policy's terms.
        """
        sheet = Exhibit.of_inputs(
            "Coinsurance",
            loss=losses,
            face_amount=self.face_amount,
            value=self.value,
            requirement=(self.requirement, "percent"),
            deductible=self.deductible,
        )
        sheet.refuse(pl.col("loss") < 0, "the loss is negative")
        sheet = (
            sheet.formula(
                "apportionment", "min(face_amount / (requirement * value), 1)", format="factor"
            )
            .formula("payment", "max(min(apportionment * loss, face_amount) - deductible, 0)")
            .formula("penalty", "max(min(loss, face_amount) - deductible, 0) - payment")
        )
        return sheet.with_answer("payment")


@attrs.frozen
class InsuranceToValue(Method):
    """Gives the pure premium rate at each amount of insurance.

    **Assumes** that frequency and severity do not depend on the amount insured.

    **Misleads** if the rate for full cover is charged to a home that is underinsured.
    """

    technique = "insurance-to-value"
    reference = "Werner & Modlin, chapter 11"
    example = '''
        [given]
        sizes = """
        amount,probability
        10000,0.7
        100000,0.2
        250000,0.1
        """

        [[step]]
        id = "rates"
        technique = "insurance-to-value"
        severity = "=sizes"
        frequency = 0.01
        face_amounts = [100000, 200000, 250000]
    '''

    takes = {"severity": Severity.declared, "frequency": Judgment("face_amount")}
    gives = {
        "units": "The face amount, in the units that a rate is for.",
        "limited_severity": "The average loss, with each held to the face amount.",
        "frequency": "Claims a year for each property.",
        "pure_premium": "Expected losses a year for each property.",
        "rate": "The pure premium for each unit of insurance.",
    }
    variations = (
        {"face_amounts": [150000]},
        {"severity": {"distribution": "uniform", "highest": 250000}},
        {"severity": "amount,claim_count\n10000,60\n120000,30\n250000,10\n"},
    )

    frequency: Keyed = choice(
        "The expected number of claims a year for each property, such as 0.01.", at_least=0
    )
    face_amounts: tuple[float, ...] = choice(
        "The amounts of insurance to rate, in money, such as [150000, 200000].", above=0
    )
    per: float = choice(
        "The amount of insurance, in money, that a rate is quoted for.", 1000, above=0
    )

    def compute(self, severity: Severity) -> Exhibit:
        """Work out the rates.

        Args:
            severity: The size of a loss in money, given that there is one: amounts or bands with
                their counts or probabilities, or a curve.
        """
        warn_of_percents(1, frequency=self.frequency)
        sheet = severity.sheet("Insurance to value", "face_amount", self.face_amounts)
        limited = severity.limited(sheet.rows, sheet.rows["face_amount"])
        return (
            sheet.value(
                "units", sheet.rows["face_amount"] / self.per, f"Face in units of {self.per:,g}"
            )
            .value("limited_severity", limited, "Limited average severity", "amount")
            .take("frequency", self.frequency, format="number")
            .formula("pure_premium", "frequency * limited_severity")
            .formula("rate", "pure_premium / units", format="factor")
            .warn(
                pl.col("limited_severity").is_null(),
                "No policy's limit is high enough, or its deductible low enough, to show this",
                "Fit a curve to the claims.",
            )
        )
