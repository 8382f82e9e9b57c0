"""Warnings of figures that seem to be in another unit than the one that an indication reads."""

from __future__ import annotations

import polars as pl

from ratewright import Exhibit

# A loss ratio that is typed is seldom outside these, and a complement's change seldom over that.
_LEAST_LOSS_RATIO, _MOST_LOSS_RATIO = 0.2, 10
_MOST_CHANGE = 0.35


def warned_of_amounts(summary: Exhibit) -> Exhibit:
    """In the loss ratio method, a provision of the whole premium or more is likely money."""
    fixes = {
        "catastrophe": "If it is money per exposure, give it as catastrophe_per_exposure.",
        "reinsurance": "If it is money, give it as reinsurance_cost, with its reinsurance_base.",
    }
    for name, fix in fixes.items():
        if name in summary:
            cause = f"{name} is read as a ratio to premium, and is 100% or more"
            summary = summary.warn(pl.col(name) >= 1, cause, fix)
    return summary


def warned_of_ratios(summary: Exhibit, base: str) -> Exhibit:
    """Money per exposure that is under one, and next to nothing beside the rate, may be a ratio."""
    names: tuple[str, ...]
    if base == "premium":
        scale, names = "average_premium", ("catastrophe_per_exposure", "given_fixed_expense")
    else:
        scale, names = "experience", ("catastrophe", "reinsurance", "fixed_expense")
    for name in names:
        if name in summary and summary.column(name).kind == "input":
            summary = summary.warn(
                pl.col(name).is_between(0, pl.min_horizontal(1, pl.col(scale) / 500), "none"),
                f"{name.removeprefix('given_')} is read as money per exposure, and looks like a "
                "ratio",
                "If it is a ratio to premium, multiply it by the average premium.",
            )
    return summary


def warned_of_loss_ratio(summary: Exhibit) -> Exhibit:
    if "given" in summary and summary.column("given").kind == "input":
        cause = f"loss_ratio is {_MOST_LOSS_RATIO:,.0%} or more"
        return summary.warn(pl.col("given") >= _MOST_LOSS_RATIO, cause, "Write 70% or 0.7, not 70.")
    # One thin segment may truly have such losses.
    return summary.warn(
        pl.col("experience").min().ge(_MOST_LOSS_RATIO) & pl.col("experience").is_not_null(),
        f"The loss ratio is {_MOST_LOSS_RATIO:,.0%} or more",
        "See that losses and premium are in one unit, and that each factor is like 1.05.",
    )


def warned_of_complement(summary: Exhibit, base: str, as_change: bool) -> Exhibit:
    """A complement that was typed does not say whether it is a change, a ratio or money."""
    complement = pl.col("complement")
    if as_change:
        return summary.warn(
            complement >= _MOST_CHANGE,
            f"complement is read as a rate change, and is {_MOST_CHANGE:+.0%} or more",
            'If it is a loss ratio, set credibility_on = "experience". Write a change of 3 percent '
            "as 3% or 0.03.",
        )
    if base == "premium":
        return summary.warn(
            ~complement.is_between(_LEAST_LOSS_RATIO, _MOST_LOSS_RATIO, "left"),
            f"complement is read as a loss ratio, and is under {_LEAST_LOSS_RATIO:.0%} or at least "
            f"{_MOST_LOSS_RATIO:,.0%}",
            'If it is a rate change, set credibility_on = "change". Write a loss ratio of 70 '
            "percent as 70% or 0.7.",
        )
    return summary.warn(
        (complement < 2) & (complement < pl.col("experience") / 20),
        "complement is read as money per exposure, and looks like a ratio or a change",
        "Give a pure premium.",
    )
