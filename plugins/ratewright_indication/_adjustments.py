"""The adjustments that an indication offers for its experience."""

from __future__ import annotations

from typing import Literal

import attrs

from ratewright import (
    Amounts,
    Developer,
    Figures,
    Indicator,
    InputError,
    Judgment,
    Keyed,
    OnLeveler,
    Option,
    Periods,
    Reference,
    ReserveMethod,
    Rows,
    Trender,
    choice,
)
from ratewright_indication._factors import earlier_result
from ratewright_indication._time import Reading
from ratewright_rating import RateHistory

_CLAIMS = ("losses", "triangle")
_GIVEN = ("loss_ratio", "pure_premium")
FACTORS = ("on_level", "premium_trend", "exposure_trend", "benefit_level", "loss_trend")
_LEAST_TREND_FACTOR = 0.3


def _factors(*only_with: str) -> Reference:
    return Reference("period", time="reconciled", only_with=only_with)


@attrs.frozen
class _Adjusting(Indicator):
    takes = {
        "losses": Amounts(("period", "age"), time="reconciled", not_with="triangle"),
        "triangle": Amounts(("origin", "age"), time="reconciled"),
        "other_losses": Amounts("period", time="reconciled", only_with=_CLAIMS),
        "premium": Reference("period", only_with=_CLAIMS, split=True),
        "exposure": Reference("period", split=True),
        "claim_count": Reference("period", time="reconciled", split=True),
        "changes": RateHistory.declared.read_only_with("premium"),
        "benefit_changes": RateHistory.declared.read_only_with(*_CLAIMS),
        "policies": Rows(others="as the on_level method reads them", only_with="on_level"),
        "periods": Reference("period", only_with=_CLAIMS),
        "latest": Option(only_with=_CLAIMS),
        "incomplete_origin": Option(only_with=_CLAIMS),
        "on_level": _factors("premium"),
        "premium_trend": _factors("premium"),
        "modification": _factors("premium"),
        "projected_modification": Judgment(only_with="modification"),
        "exposure_trend": Reference(
            "period", time="reconciled", only_with="exposure", not_with=_GIVEN
        ),
        "development": _factors(*_CLAIMS),
        "benefit_level": _factors(*_CLAIMS),
        "loss_trend": _factors(*_CLAIMS),
        "loss_load": Judgment("period", time="reconciled"),
        "ulae_ratio": Judgment("period", time="reconciled"),
        "weights": Judgment("period", time="reconciled", only_with=_CLAIMS),
    }
    gives = {
        "years": "The experience, by period.",
        "years.premium": "The period's earned premium, as given.",
        "years.on_level": "The factor that brings premium to current rates.",
        "years.premium_trend": "The factor that carries premium forward.",
        "years.modification": "The average experience modification of the period's policies.",
        "years.projected_modification": "The average experience modification under the new rates.",
        "years.projected_premium": "Premium at current rates, trended.",
        "years.exposure": "The period's earned exposure, as given.",
        "years.exposure_trend": "The factor that carries exposure forward.",
        "years.projected_exposure": "Exposure, trended.",
        "years.losses": "Losses and ALAE, as given or on the latest diagonal.",
        "years.development": "The factor to ultimate.",
        "years.estimate": "A reserve method's ultimate, if it is for another share of the period.",
        "years.share_counted": "Brings an ultimate to the share of the period that the premium or "
        "exposure is for.",
        "years.ultimate": "Ultimate losses and ALAE on that premium or exposure.",
        "years.ulae_ratio": "ULAE as a ratio to losses and ALAE.",
        "years.benefit_level": "The factor that brings losses to current benefits.",
        "years.loss_trend": "The factor that carries losses forward.",
        "years.loss_load": "The further factor on losses.",
        "years.adjusted_losses": "With `other_losses`: ultimate losses, times the factors for "
        "benefits, trend and any load, before ULAE.",
        "years.other_losses": "The losses that were given as projected already, before ULAE.",
        "years.projected_losses": "Ultimate losses and all LAE, with those factors.",
        "years.ratio": "Projected losses over projected premium, or over projected exposure.",
        "years.claim_count": "The number of claims.",
        "years.weight": "The period's weight.",
        "years.weighted": "Its weight times its ratio.",
    }

    periods: Periods | None = choice(
        "The experience periods to use, such as `2021-2023`. By default all are used, and the "
        "inputs must then have the same ones.",
        None,
    )
    latest: int | None = choice(
        "The number of latest periods to use in each segment, up to the last that has losses. By "
        "default all are used.",
        None,
        at_least=1,
    )
    on_level: OnLeveler | Figures | None = choice(
        "What brings premium to current rates: a method, its result, or a factor for each period. "
        "By default it is the parallelogram if there are `changes`, and otherwise the premium is "
        "taken to be at current rates.",
        None,
    )
    premium_trend: Trender | Figures | None = choice(
        "What carries premium at current rates to the time of the new rates: a trend method, its "
        "result, or a factor for each period. By default premium is not trended.",
        None,
    )
    modification: Keyed | None = choice(
        "The average experience modification in each period's premium, a factor such as 0.97. The "
        "premium is divided by it and multiplied by `projected_modification`. If it is left out, "
        "the premium is not adjusted.",
        None,
        above=0,
    )
    projected_modification: Keyed | None = choice(
        "The average experience modification that is expected under the new rates, a factor such "
        "as 0.98. It is needed with `modification`; give 1 for premium at manual rates.",
        None,
        above=0,
    )
    exposure_trend: Trender | Figures | None = choice(
        "What carries forward an exposure that inflates, such as payroll: a trend method, its "
        "result, or a factor for each period. It does not reach the premium. By default exposure "
        "is not trended.",
        None,
    )
    development: ReserveMethod | Developer | Figures | None = choice(
        "What brings losses to ultimate: a development or reserve method, its result, or a factor "
        "to ultimate for each period. By default a triangle takes its own link ratios with no "
        "tail, and plain losses are taken as ultimate.",
        None,
    )
    incomplete_origin: Reading | None = choice(
        "Whether the premium or exposure of a period that is not over at the valuation is earned "
        "to that date, or is for the whole period. Amounts from records say so themselves; for "
        "others it is by default inferred, with a warning.",
        None,
    )
    benefit_level: OnLeveler | Figures | None = choice(
        "What brings losses to current benefits: a method, its result, or a factor for each "
        "period. By default it is `benefit-level` if there are `benefit_changes`, and otherwise "
        "there is no adjustment.",
        None,
    )
    loss_trend: Trender | Figures | None = choice(
        "What carries losses to the time of the new rates: a trend method, its result, or a factor "
        "for each period. By default losses are not trended.",
        None,
    )
    loss_load: Keyed | None = choice(
        "A further factor on losses, such as an excess loss load of 1.05 on losses that are "
        "capped. By default there is none.",
        None,
        above=0,
    )
    ulae_ratio: Keyed = choice(
        "Unallocated loss adjustment expense (ULAE) as a ratio to losses and ALAE, such as 0.08.",
        0,
        at_least=0,
        below=1,
    )
    weights: Literal["volume", "equal"] | Figures = choice(
        "How the periods are combined: `volume` weights them by projected premium or exposure, and "
        "`equal` alike. Or give each period a weight, so that they add up to one.",
        "volume",
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name in FACTORS:
            given = getattr(self, name)
            if isinstance(given, Figures) and (earlier := earlier_result(given)) is not None:
                # A step for other dates is run again, so its factors need not be refused for them.
                object.__setattr__(self, name, given.with_calendar(earlier.calendar))

    def check(self) -> None:
        if self.modification is not None and self.projected_modification is None:
            fix = "Give the average that is expected, or 1 for premium at manual rates."
            raise InputError("modification needs 'projected_modification'", fix=fix)
        for name in FACTORS:
            given = getattr(self, name)
            if isinstance(given, Figures) and (given.values < _LEAST_TREND_FACTOR).any():
                fix = (
                    'Give factors, or a method: { technique = "one-step-trend", rate = 0.04, ... }.'
                )
                raise InputError("this looks like a rate, and not a factor", where=name, fix=fix)
