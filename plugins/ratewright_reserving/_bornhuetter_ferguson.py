"""Actual claims so far, plus expected claims for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Reference,
    Triangle,
    choice,
    note,
)
from ratewright_development import LinkRatios, developed_diagonal
from ratewright_reserving._incomplete import RESCALED, footing_of, take_on_footing
from ratewright_reserving._origins import (
    BASES,
    DEVELOPED,
    ON_A_BASE,
    TAILED,
    base_of,
    with_base,
    with_ratio,
)
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class _WithExpected(PayingReserveMethod):
    trial = {"expected_ratio": 0.65}
    takes = {
        "expected_ratio": Judgment("origin"),
        "expected_claims": Reference("origin", time="reconciled", split=True),
    }
    gives = {
        **DEVELOPED,
        **BASES,
        "expected_ratio": "Expected claims over premium, or per exposure.",
        "expected": "The origin's expected ultimate, before its own claims are seen.",
        "share_to_come": "The share of the ultimate that is still to come.",
        **RESCALED,
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {
            "expected_ratio": None,
            "premium": None,
            "expected_claims": {2021: 1700, 2022: 1900, 2023: 2200},
        },
        {"developer": TAILED},
        *ON_A_BASE,
    )

    expected_ratio: Keyed | None = choice(
        "Expected claims over premium, such as 0.7, or money per exposure. Give either this or "
        "`expected_claims`.",
        None,
        at_least=0,
    )
    expected_claims: Keyed | None = choice(
        "Each origin's expected ultimate in money, such as another method's, in place of "
        "`expected_ratio`.",
        None,
    )
    developer: Developer = choice(
        "The method that gives the development factors, or an earlier step that did.",
        attrs.Factory(LinkRatios),
    )

    def check(self) -> None:
        if (self.expected_ratio is None) == (self.expected_claims is None):
            raise InputError(
                f"{self.technique} needs either 'expected_ratio' or 'expected_claims'",
                fix="Set one of them.",
            )

    def compute(
        self, losses: Triangle, premium: Figures | None = None, exposure: Figures | None = None
    ) -> Exhibit:
        """Add expected development to the latest diagonal.

        Args:
            losses: Cumulative paid or reported claims, in money.
            premium: Earned premium by origin, in money. It is not needed with `expected_claims`.
            exposure: Earned exposure by origin, to use if there is no premium.
        """
        title = f"{self.title()} on {losses.name.replace('_', ' ')}"
        if self.expected_ratio is None:
            if premium is not None or exposure is not None:
                note("With expected_claims given, premium and exposure are not used.")
            expected = Figures.of(self.expected_claims, "expected_claims")
            theirs = footing_of(expected, losses, self.incomplete_origin)
            ours = theirs if self.incomplete_origin is None else self.footing(losses)
            sheet = developed_diagonal(title, losses, self.developer, ours)
            sheet = take_on_footing(sheet, "expected", expected, "Expected claims", theirs, ours)
        else:
            footing = self.footing(losses, base_of(premium, exposure))
            sheet = developed_diagonal(title, losses, self.developer, footing)
            sheet, base, format = with_base(sheet, premium, exposure)
            sheet = with_ratio(sheet, self.expected_ratio, format)
            sheet = sheet.formula("expected", f"{base} * expected_ratio", "Expected claims").total(
                base
            )
        sheet = sheet.formula("share_to_come", "1 - 1 / cumulative_factor", format="percent")
        return self._with_ultimate(sheet.total("expected"))

    def _with_ultimate(self, sheet: Exhibit) -> Exhibit:
        return sheet.formula("ultimate", "latest + expected * share_to_come")


@attrs.frozen
class BornhuetterFerguson(_WithExpected):
    """Adds to the latest amount the share of expected claims that is still to come.

    **Assumes** that what is still to come does not depend on what has come so far.

    **Misleads** when the expected ratio is stale: it hides real deterioration in young origins.
    With a factor to ultimate below one the share to come is negative; the developer's `floor`
    prevents that.
    """

    technique = "bornhuetter-ferguson"
    label = "Bornhuetter-Ferguson"
    reference = "Friedland, chapter 9"
    example = '''
        [given]
        paid = """
        origin,premium,12,24,36
        2021,2500,1000,1500,1650
        2022,2700,1100,1760,
        2023,3000,1250,,
        """

        [[step]]
        id = "reserves"
        technique = "bornhuetter-ferguson"
        losses = "=paid"
        premium = "=paid.premium"
        expected_ratio = 0.7
    '''


@attrs.frozen
class Benktander(_WithExpected):
    """Repeats Bornhuetter-Ferguson, with each estimate as the next one's expected claims.

    **Assumes** that the claims so far and the expected claims each deserve some weight.

    **Misleads** as chain ladder does when case adequacy or settlement speed has changed.
    """

    technique = "benktander"
    reference = "Friedland, chapter 9"
    example = BornhuetterFerguson.example.replace("bornhuetter-ferguson", "benktander")
    gives = {"weight": "The weight on expected claims; the rest is on chain ladder."}

    iterations: int = choice(
        "How many rounds of Bornhuetter-Ferguson are made. Two are Benktander's own method.",
        2,
        at_least=1,
        at_most=1000,
    )

    def _with_ultimate(self, sheet: Exhibit) -> Exhibit:
        sheet = sheet.formula(
            "weight", f"share_to_come ^ {self.iterations}", "Weight on expected", "percent"
        )
        return sheet.formula(
            "ultimate", "(1 - weight) * latest * cumulative_factor + weight * expected"
        )
