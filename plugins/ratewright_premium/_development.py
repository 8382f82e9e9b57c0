"""Premium development."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Clock,
    Developer,
    Exhibit,
    InputError,
    Keyed,
    Method,
    Periods,
    Region,
    Triangle,
    Whole,
    Writing,
    add_months,
    choice,
    period_rows,
    positions,
)
from ratewright_development import LinkRatios, developed_diagonal


@attrs.frozen
class PremiumDevelopment(Method):
    r"""Estimates the final premium of policy periods that are still being written, earned or
    audited.

    With audits that add a share $c$, the premium at age $t$ is

    $$P(t) = \text{booked}(t) + c \times \text{audited}(t)$$

    where a policy is audited a fixed lag after it expires. Without `audit_change`, a triangle of
    premium is developed by any `Developer`.

    **Assumes** that audits keep their size and timing, or that past years show the pattern.

    **Misleads** when the economy turns, since payroll audits swing with it.
    """

    technique = "premium-development"
    reference = "Werner & Modlin, chapter 5"
    example = """
        [[step]]
        id = "ultimate_premium"
        technique = "premium-development"
        premium = { rows = "origin,age,premium\\n2021,36,5200\\n2022,24,5350\\n2023,12,5400" }
        audit_change = 0.06
        audit_lag_months = 6
    """

    audit_change: Keyed | None = choice(
        "What an audit adds, as a share of premium.", None, above=-1
    )
    audit_lag_months: Keyed = choice("The months from expiration to audit.", 0, at_least=0)
    term_months: Keyed = choice("The policy term.", 12, above=0, at_most=1200)
    basis: Literal["written", "earned"] = choice("Which premium is developed.", "written")
    writing: Writing = choice("The pattern of writing.", attrs.Factory(Writing))
    ages: tuple[int, ...] = choice(
        "With no premium, the ages at which to show the first policy year's pattern.",
        (12, 24, 36),
        at_least=1,
    )
    developer: Developer = choice(
        "The pattern, if audits are not given.", attrs.Factory(LinkRatios)
    )

    def compute(self, premium: Triangle | None = None) -> Exhibit:
        """Develop the premium, or give the pattern.

        Args:
            premium: Premium by policy period and age, a whole triangle or its latest diagonal.
        """
        if premium is None:
            return self._pattern()
        if self.audit_change is None:
            sheet = developed_diagonal("Premium development", premium, self.developer)
        else:
            sheet = premium.diagonal("Premium development")
            periods = premium.calendar.starting(premium.first_months)
            sheet = self._audited(sheet, periods, positions(sheet.rows, premium.origins.to_frame()))
        sheet = sheet.formula("ultimate", "latest * cumulative_factor", "Ultimate premium")
        return sheet.with_answer("ultimate").total("latest", "ultimate")

    def _pattern(self) -> Exhibit:
        if self.audit_change is None:
            raise InputError("premium-development needs 'premium' or 'audit_change'")
        span = self.writing.span
        year = Periods.of(span[0].year if span else 2001)
        rows, by = period_rows(year, self.writing.segments, self.audit_change, self.term_months)
        rows = (
            rows.drop("period")
            .with_columns(_one=1)
            .join(pl.DataFrame({"age": sorted(set(self.ages))}), how="cross")
        )
        sheet = Exhibit(
            "Development of a policy year's premium",
            rows,
            (*by, "age"),
            by=by,
            answer="cumulative_factor",
        )
        sheet = self._audited(sheet, year, np.zeros(rows.height, np.int64))
        return sheet.formula(
            "factor",
            "first_known(following(premium) / premium, cumulative_factor)",
            "To the next age",
            "factor",
        )

    def _audited(self, sheet: Exhibit, periods: Periods, period: Whole) -> Exhibit:
        clock, starts = Clock.MONTHS, periods.starts[period]
        given = sheet.take_all(term=self.term_months, lag=self.audit_lag_months).rows
        business, book = self.writing.business(
            sheet.rows, given["term"].to_numpy(), [*periods.starts, *periods.ends], clock
        )
        start, end = clock.time(starts), clock.time(periods.ends[period])
        now = clock.time(add_months(starts, sheet.rows["age"].fill_null(0).to_numpy()))
        booked = business.earned(
            Region(
                start,
                np.minimum(end, now),
                earned_to=now if self.basis == "earned" else np.inf,
                book=book,
            )
        )
        lag = given["lag"].to_numpy() / 12
        audited = business.expired(Region(start, end, earned_from=now - lag, book=book))
        return (
            sheet.value(
                "in_all",
                business.written(Region(start, end, book=book)),
                "Written in all",
                "number",
            )
            .value("booked", booked, f"{self.basis.title()} before audits", "number")
            .value("audited", audited, "Policies audited", "number")
            .take_all(audit_change=(self.audit_change, "change"))
            .formula("premium", "booked + audit_change * audited", "Premium at the age", "number")
            .formula(
                "cumulative_factor",
                "in_all * (1 + audit_change) / premium",
                "Factor to ultimate",
                "factor",
            )
        )
