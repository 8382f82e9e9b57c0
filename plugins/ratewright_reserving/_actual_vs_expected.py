"""Checking a review against what came next."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Figures,
    InputError,
    Method,
    Option,
    Reference,
    Triangle,
    choice,
    note,
    positions,
    warn,
)
from ratewright_development import LinkRatios, developed_diagonal, factors_at
from ratewright_reserving._ages import ages_around, reach
from ratewright_reserving._incomplete import (
    ONLY_IF_INCOMPLETE,
    RESCALED,
    Reading,
    take_whole,
    whole,
)
from ratewright_reserving._origins import DEVELOPED, TAILED


@attrs.frozen
class ActualVsExpected(Method):
    """Sets what emerged between two reviews against what the earlier one expected.

    **Assumes** that the prior pattern still gives the timing.

    **Misleads** early in a year, where straight-line interpolation understates emergence, and when
    a few claims are read as a trend.
    """

    technique = "actual-vs-expected"
    label = "Actual against expected"
    reference = "Friedland, chapter 15"
    example = '''
        [given]
        prior = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """
        current = """
        origin,age,paid
        2021,39,1655
        2022,27,1830
        2023,15,1460
        """

        [[step]]
        id = "first_quarter"
        technique = "actual-vs-expected"
        prior = "=prior"
        current = "=current"
    '''
    takes = {
        "prior": Amounts(("origin", "age")),
        "current": Amounts(("origin", "age"), time="own"),
        "prior_ultimates": Reference("origin", time="reconciled", split=True),
        "current_ultimates": Reference("origin", time="own", only_with="current", split=True),
        "incomplete_origin": Option(only_with=("prior_ultimates", "current_ultimates")),
    }
    gives = {
        **DEVELOPED,
        "age": "The origin's age at the prior review, in months.",
        "latest": "Its amount at the prior review.",
        "reason": "Why the origin has no factor, if it has none.",
        "later_age": "Its age now, in months.",
        "later_factor": "The prior pattern's factor from that age to ultimate.",
        "prior_ultimate": "Its ultimate at the prior review.",
        "share": "The share of what was then to come that was expected by now.",
        "expected": "The amount that was expected to emerge between the reviews.",
        "expected_to_date": "The cumulative amount that was expected by now.",
        "to_date": "The cumulative amount now.",
        "actual": "The amount that emerged between the reviews.",
        "difference": "Actual less expected.",
        "current_ultimate": "The ultimate selected now.",
        "change": "The current ultimate less the prior one.",
        "new_selections": "The part of that change which is not actual less expected.",
        "later_factor_*": "The steps of interpolation, where the pattern lacks the age now.",
        **RESCALED,
    }
    variations = (
        {"developer": TAILED},
        {"current": None, "months": 6},
        {"prior_ultimates": {2021: 1700, 2022: 1900, 2023: 2200}},
        {"current_ultimates": {2021: 1700, 2022: 1950, 2023: 2150}},
    )
    exempt = ONLY_IF_INCOMPLETE

    developer: Developer = choice(
        "The method that gives the prior review's pattern, or an earlier step that did.",
        attrs.Factory(LinkRatios),
    )
    months: int | None = choice(
        "The months since the prior review, where `current` has no ages or is not given. By "
        "default 12.",
        None,
        at_least=1,
    )
    incomplete_origin: Reading | None = choice(
        "What the given ultimates are for, where an origin is not complete and they do not say.",
        None,
    )

    def compute(
        self,
        prior: Triangle,
        current: Triangle | None = None,
        prior_ultimates: Figures | None = None,
        current_ultimates: Figures | None = None,
    ) -> Exhibit:
        """Compare the two.

        Args:
            prior: Cumulative claims at the earlier review, in money.
            current: Cumulative claims now, in money. Left out, the result is only what is expected.
            prior_ultimates: The ultimate claims selected at the earlier review, by origin. By
                default those of the pattern.
            current_ultimates: The ultimate claims selected now, by origin. With them the change
                in ultimate is explained.
        """
        chosen = self.incomplete_origin
        sheet = developed_diagonal("Actual against expected", prior, self.developer, whole(prior))
        later = self._later_ages(sheet, prior, current)
        sheet = sheet.value("later_age", later.cast(pl.Int64), "Age now").refuse(
            pl.col("later_age") < pl.col("age"), "the current data is older than the prior"
        )
        sheet = factors_at(
            sheet, sheet.parts["pattern"], "later_age", "later_factor", "Factor to ultimate now"
        )
        sheet = _checked_for_tail(sheet)
        if prior_ultimates is None:
            sheet = sheet.formula("prior_ultimate", "latest * cumulative_factor")
        else:
            sheet = take_whole(
                sheet, "prior_ultimate", prior_ultimates, "Prior ultimate", prior, chosen
            )
        share = (
            "where(cumulative_factor == 1, 0, (1 / later_factor - 1 / cumulative_factor) / (1 - "
            "1 / cumulative_factor))"
        )
        sheet = sheet.formula("share", share, "Share of the rest to emerge", "percent")
        sheet = sheet.formula("expected", "(prior_ultimate - latest) * share").formula(
            "expected_to_date", "latest + expected"
        )
        if current is not None:
            sheet = sheet.take(
                "to_date", current.latest(), "Actual to date", "amount", missing="unknown"
            )
            sheet = _checked_for_origins(sheet, prior, current)
            sheet = sheet.formula("actual", "to_date - latest").formula(
                "difference", "actual - expected", "Actual less expected"
            )
            if current_ultimates is not None:
                sheet = take_whole(
                    sheet,
                    "current_ultimate",
                    current_ultimates,
                    "Current ultimate",
                    current,
                    chosen,
                )
                sheet = sheet.formula(
                    "change", "current_ultimate - prior_ultimate", "Change in ultimate"
                )
                sheet = sheet.formula(
                    "new_selections", "change - difference", "Due to new selections"
                )
        sums = [
            column.name for column in sheet.columns if column.format == "amount" and column.shown
        ]
        return sheet.with_answer("expected").total(*sums)

    def _later_ages(self, sheet: Exhibit, prior: Triangle, current: Triangle | None) -> pl.Expr:
        months = self.months or 12
        if current is not None and current.calendar.naming != "numbers":
            _refuse_other_periods(prior, current)
        if current is None or current.undated:
            if current is not None and self.months is None:
                warn(
                    "current has no ages, and is taken to be 12 months after prior. Set months, "
                    "or give it ages or an as_of."
                )
            return pl.col("age") + months
        later = sheet.take("later", current.diagonal()["age"], missing="unknown").rows["later"]
        passed = (later - sheet.rows["age"]).drop_nulls()
        if self.months is not None and months not in passed:
            cause = f"the ages of current are not {months} months after those of prior"
            raise InputError(cause, where="months", fix="Leave it out.")
        if (passed == 0).all():
            warn("current has the same ages as prior, so nothing is expected. Check its ages.")
        return pl.lit(later)


def _refuse_other_periods(prior: Triangle, current: Triangle) -> None:
    ours, theirs = prior.calendar, current.calendar
    shifted = (ours.year_end - theirs.year_end) % ours.months and not (
        ours.assumed or theirs.assumed
    )
    if ours.grain != theirs.grain or shifted:
        cause = f"prior is in {ours.in_words} and current in {theirs.in_words}"
        raise InputError(cause, fix="Give them the same grain and year_end.")


def _checked_for_tail(sheet: Exhibit) -> Exhibit:
    pattern = sheet.parts["pattern"]
    if "age" not in pattern.keys:
        cause = "its factors are by origin, and do not say what emerges by a later age"
        raise InputError(cause, where="developer", fix="Give a pattern by age.")
    oldest = ages_around(sheet.rows, 0, *reach(pattern)).oldest
    past = pl.col("later_age") > pl.lit(pl.Series(oldest))
    has_tail = ((pl.col("later_factor") - 1).abs() > 1e-9).fill_null(True)
    return sheet.warn(
        past & has_tail,
        "An origin is now past the pattern's last age, and a tail factor does not say when its "
        "claims emerge, so what was expected of the tail is left out or unknown",
        "Give factors for the later ages, or use tail-curve.",
    )


def _checked_for_origins(sheet: Exhibit, prior: Triangle, current: Triangle) -> Exhibit:
    """Tell of the origins that only one of the two reviews has."""
    now = current.diagonal()
    shared = sheet.rows.select(key for key in now.keys if key in sheet.keys).unique()
    lone = positions(now.rows, shared) < 0
    is_new = np.arange(len(current.origins)) > np.flatnonzero(
        positions(current.origins.to_frame(), prior.origins.to_frame()) >= 0
    ).max(initial=-1)
    new = is_new[np.nonzero(current.present)[1]]
    now = now.flag(
        pl.lit(pl.Series(new)), "Origins that are new since the prior review are left out"
    )
    now = now.warn(
        pl.lit(pl.Series(lone & ~new)),
        "current has claims that prior has no row for, and they are left out",
        "Give both the same segments and origins.",
    )
    note(*now.remarks)
    return sheet.warn(
        pl.col("to_date").is_null(),
        "current has no amount for some origins, so what emerged is unknown",
        "Give both the same segments and origins.",
    )
