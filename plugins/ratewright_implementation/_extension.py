"""The base rate by re-rating the book."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Rows,
    Table,
    choice,
    in_order,
    positions,
    warn_of_percents,
)
from ratewright_implementation._base_rate import (
    ABOUT_LEVEL,
    GIVEN,
    LEVEL,
    _ToTarget,
    by_segment,
    with_manual,
)
from ratewright_rating import RateManual, RatingAlgorithm

_HALVINGS = 200
_CHARGED = """territory,age,exposure,premium
rural,adult,600,246000
rural,youth,60,36000
urban,adult,300,151000
urban,youth,240,178000
"""


@attrs.frozen
class BaseRateExtension(_ToTarget):
    """Re-rates the book with a seed base rate, and scales it to reach the target.

    **Assumes** that the book in hand is the book that will renew.

    **Misleads** when those who get large increases leave, and those who get cuts arrive.
    """

    technique = "base-rate-extension"
    label = "Base rate by extension of exposures"
    reference = "Werner & Modlin, chapter 14"
    example = GIVEN + '    technique = "base-rate-extension"\n    policies = "=book"'

    takes = {
        "relativities": Rows(LEVEL, ABOUT_LEVEL, reference=True),
        "policies": Rows(
            {"exposure": Field("number", "The exposure of the policy or the cell.")},
            {"premium": Field("number", "Its premium at current rates, which caps need.")},
            others="one for each rating variable",
        ),
        **dict.fromkeys(
            ("seed_rate", "minimum_premium", "renewal_cap", "renewal_floor"), Judgment()
        ),
    }
    gives = {
        "exposure": "The exposure of the book.",
        "seed_rate": "The base rate that was tried first.",
        "seed_premium": "The average premium per exposure at the seed rate, with the fee.",
        "unbounded": "The base rate that would do with no minimum premium or caps.",
        "minimum_premium": "The least that a row of the book pays.",
        "renewal_cap": "The greatest rise in a policy's premium.",
        "renewal_floor": "The greatest fall in a policy's premium, as a negative change.",
        "relativities": "The relativity of each level.",
        "relativities.exposure": "The level's exposure, if it was given.",
        "relativities.premium": "The level's premium, if it was given.",
        "relativities.current": "The level's current relativity, if it was given.",
        "relativities.relativity": "The level's proposed relativity.",
    }
    variations = (
        {"seed_rate": 300},
        {"minimum_premium": 60000},
        {"policies": _CHARGED, "renewal_cap": 0.15},
        {"policies": _CHARGED, "renewal_floor": -0.02},
    )

    seed_rate: Keyed = choice(
        "The base rate to try first, as money per exposure. It does not affect the answer.",
        100,
        above=0,
    )
    minimum_premium: Keyed | None = choice(
        "The least premium, as money, that a row of `policies` pays. Each row should then be one "
        "policy. By default there is none.",
        None,
        at_least=0,
    )
    renewal_cap: Keyed | None = choice(
        "The greatest rise in a row's premium, such as 0.15. It needs the `premium` of the "
        "policies. By default there is none.",
        None,
        at_least=0,
    )
    renewal_floor: Keyed | None = choice(
        "The greatest fall in a row's premium, as a negative change such as -0.1. It needs the "
        "`premium` of the policies. By default there is none.",
        None,
        above=-1,
        at_most=0,
    )

    def compute(self, relativities: Table, policies: Table) -> Exhibit:
        """Solve for the base rate.

        Args:
            relativities: The proposed relativity of every level.
            policies: The book to re-rate: a row for each policy, or for each cell of like policies,
                with its exposure and its level of every variable.
        """
        levels = self._levels(relativities)
        warn_of_percents(1, renewal_cap=self.renewal_cap)
        capped = self.renewal_cap is not None or self.renewal_floor is not None
        book = policies.typed(exposure="number", premium="number" if capped else "number??")
        if book.is_empty():
            raise InputError("there are no policies", where=policies.name)
        segments = in_order(book.select(policies.by).unique(), policies.by)
        segment = positions(book, segments)
        sheet = (
            Exhibit("Base rate by extension of exposures", segments, policies.by, by=policies.by)
            if policies.by
            else Exhibit.single("Base rate by extension of exposures")
        )
        exposure = book["exposure"].to_numpy()

        def average(amounts: Floats) -> Floats:
            return np.bincount(segment, amounts) / np.bincount(segment, exposure)

        sheet = sheet.value("exposure", np.bincount(segment, exposure), format="amount").refuse(
            pl.col("exposure") <= 0, "there is no exposure"
        )
        if self.current_premium is None and not book["premium"].null_count():
            sheet = sheet.value(
                "current_premium",
                average(book["premium"].to_numpy()),
                "Current average premium",
                "amount",
            )
        sheet = (
            self._with_target(sheet)
            .take("seed_rate", self.seed_rate, "Seed base rate", "amount")
            .with_parts(relativities=levels)
        )
        seeded = (
            RatingAlgorithm(manual=RateManual.of(self._steps(levels, sheet, "seed_rate")))
            .premiums(policies)
            .to_numpy()
        )
        sheet = sheet.value(
            "seed_premium",
            average(seeded),
            "Average premium at the seed",
            "amount",
            note="each row re-rated",
        )
        fees = sheet.rows["fee"].to_numpy()[segment] * exposure
        free = pl.lit(pl.Series((seeded - fees) * exposure < -1e-6))
        policies.refuse(book, free, "the discounts come to more than the premium")
        scaled = "seed_rate * (target_premium - fee) / (seed_premium - fee)"
        bounds = {
            "minimum_premium": (self.minimum_premium, "amount"),
            "renewal_cap": (self.renewal_cap, "change"),
            "renewal_floor": (self.renewal_floor, "change"),
        }
        if not capped and self.minimum_premium is None:
            sheet = sheet.formula("base_rate", scaled)
            return with_manual(sheet, self._steps(levels, sheet, "base_rate"))
        sheet = sheet.formula("unbounded", scaled, "Base rate with no minimum or caps").take_all(
            **bounds
        )
        each = sheet.rows[segment]
        current = book["premium"].to_numpy()
        per_unit = (seeded - fees) / each["seed_rate"].to_numpy()

        def reached(base: Floats) -> Floats:
            premium = base[segment] * per_unit + fees
            if "renewal_cap" in sheet:
                premium = np.minimum(premium, current * (1 + each["renewal_cap"].to_numpy()))
            if "renewal_floor" in sheet:
                premium = np.maximum(premium, current * (1 + each["renewal_floor"].to_numpy()))
            return average(
                np.maximum(premium, each["minimum_premium"].to_numpy())
                if "minimum_premium" in sheet
                else premium
            )

        sheet = sheet.value(
            "base_rate",
            _solved(sheet, reached),
            format="amount",
            note="solved with the minimum and caps in play",
        )
        return with_manual(
            sheet, [*self._steps(levels, sheet, "base_rate"), *_bounding_steps(sheet)]
        )


def _solved(sheet: Exhibit, reached: Any) -> Floats:
    target = sheet.rows["target_premium"].to_numpy()
    low, high = np.zeros(len(target)), sheet.rows["unbounded"].to_numpy() * 1e6
    ends = sheet.with_hidden(_least=reached(low), _most=reached(high))
    cause = (
        "the minimum and caps allow an average premium from {_least:,.2f} to {_most:,.2f}, and "
        "not the target of {target_premium:,.2f}"
    )
    ends.refuse(
        ~pl.col("target_premium").is_between(
            pl.col("_least") * (1 - 1e-12), pl.col("_most") * (1 + 1e-12)
        ),
        cause,
        "Widen them, or change the target.",
    )
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if ((high - low) <= 1e-15 * high).all():
            break
        short = reached(middle) < target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray(high)


def _bounding_steps(sheet: Exhibit) -> list[dict[str, Any]]:
    steps = []
    for name, operation in (("renewal_cap", "maximum"), ("renewal_floor", "minimum")):
        if name in sheet:
            ratio = by_segment(sheet.formula("ratio", f"1 + {name}"), "ratio")
            steps.append({"name": name.replace("_", " "), operation: ratio, "times": "premium"})
    if "minimum_premium" in sheet:
        steps.append({"name": "minimum premium", "minimum": by_segment(sheet, "minimum_premium")})
    return steps
