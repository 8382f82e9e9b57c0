"""Premium development."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Calendar,
    Clock,
    Developer,
    Exhibit,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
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
from ratewright_premium._levels import UNEVEN_WRITING

_DESCRIBES = "it describes the premium, which a pattern develops whatever it is"


@attrs.frozen
class PremiumDevelopment(Method):
    """Estimates the final premium of policy periods that are not yet fully booked and audited.

    **Assumes** that audits keep their size and timing, or that past years show the pattern.

    **Misleads** when the economy turns, since payroll audits swing with it.
    """

    technique = "premium-development"
    reference = "Werner & Modlin, chapter 5"
    example = '''
        [given]
        premium = """
        origin,age,premium
        2021,36,5200
        2022,24,5350
        2023,12,5400
        """

        [[step]]
        id = "ultimate_premium"
        technique = "premium-development"
        premium = "=premium"
        audit_change = 0.06
        audit_lag_months = 6
    '''
    takes = {
        "premium": Amounts(("origin", "age")),
        "audit_change": Judgment("origin"),
        "audit_lag_months": Judgment("origin", only_with="audit_change"),
        "term_months": Judgment("origin", only_with="audit_change"),
        "basis": Option(spare=_DESCRIBES),
        "writing": Option(only_with="audit_change"),
        "ages": Option(not_with="premium"),
        "developer": Option(not_with="audit_change"),
    }
    gives = {
        "age": "The policy period's latest age, in months.",
        "latest": "The period's premium at its latest age.",
        "in_all": "All that the period writes, in the writing's unit.",
        "booked": "The part of `in_all` that is written, or earned, by the age.",
        "audited": "The part of `in_all` that has been audited by the age.",
        "audit_change": "What an audit adds, as a share of premium.",
        "premium": "What is booked and what audits have added, in the writing's unit.",
        "factor": "With no premium: the factor from this age to the next.",
        "cumulative_factor": "The factor from this age to the final premium.",
        "ultimate": "The final premium of the whole policy period.",
        "reason": "Why the period has no estimate, if it has none.",
        "pattern": "The developer's result.",
    }
    variations = (
        {"term_months": 6},
        {"writing": UNEVEN_WRITING},
        {"premium": None, "ages": [6, 18, 30]},
        {
            "audit_change": None,
            "audit_lag_months": None,
            "premium": "origin,12,24\n2022,5000,5300\n2023,5400,",
            "developer": {"technique": "link-ratios", "tail": 1.01},
        },
    )

    audit_change: Keyed | None = choice(
        "What an audit adds to a policy's premium, as a share such as 0.06. Left out, the premium "
        "is developed by the `developer`.",
        None,
        above=-1,
    )
    audit_lag_months: Keyed = choice(
        "The number of months from a policy's expiration to its audit.", 0, at_least=0
    )
    term_months: Keyed = choice(
        "The length of a policy's term, in months.", 12, above=0, at_most=1200
    )
    basis: Literal["written", "earned"] | None = choice(
        "Whether the premium given is written or earned. By default earned if its name begins so, "
        "or else written.",
        None,
    )
    writing: Writing = choice(
        "When the policies are written within a period. Left out, they are written at an even "
        "pace.",
        attrs.Factory(Writing),
    )
    ages: tuple[int, ...] = choice(
        "With no premium, the ages in months at which to show a policy year's pattern.",
        (12, 24, 36),
        at_least=1,
    )
    developer: Developer = choice(
        "The method that gives the development factors when `audit_change` is left out, or an "
        "earlier step that did.",
        attrs.Factory(LinkRatios),
    )

    def compute(self, premium: Triangle | None = None) -> Exhibit:
        """Develop the premium, or give the pattern.

        Args:
            premium: Premium in money by policy period and age: a whole triangle, or with
                `audit_change` just its latest diagonal. Left out, only the pattern is given.
        """
        if premium is None:
            return self._pattern()
        premium = _dated(premium)
        calendar = premium.calendar.with_facts(runs_to=Calendar.WHOLE)
        if self.audit_change is None:
            sheet = developed_diagonal("Premium development", premium, self.developer)
        else:
            if calendar.basis not in (None, "policy", "written"):
                cause = f"it is by {calendar.basis} period, and audits develop policy periods"
                raise InputError(cause, where="premium", fix="Give it by policy period.")
            calendar = calendar.with_facts(basis="policy")
            basis = self.basis or ("earned" if premium.name.startswith("earned") else "written")
            sheet = premium.diagonal("Premium development")
            periods = premium.calendar.starting(premium.first_months)
            period = positions(sheet.rows, premium.origins.to_frame())
            sheet = self._audited(sheet, periods, period, basis)
        sheet = sheet.formula("ultimate", "latest * cumulative_factor", "Ultimate premium")
        sheet = sheet.with_calendar(calendar).with_calendar(
            calendar.with_facts(runs_to=premium.valuation), "latest"
        )
        return sheet.with_answer("ultimate").total("latest", "ultimate")

    def _pattern(self) -> Exhibit:
        if self.audit_change is None:
            raise InputError("premium-development needs 'premium' or 'audit_change'")
        span = self.writing.span
        year = Periods.of(span[0].year if span else 2001)
        keyed = (self.audit_change, self.term_months, self.audit_lag_months)
        rows, by = period_rows(year, self.writing.segments, *keyed)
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
        sheet = self._audited(sheet, year, np.zeros(rows.height, np.int64), self.basis or "written")
        return sheet.formula(
            "factor",
            "first_known(following(premium) / premium, cumulative_factor)",
            "To the next age",
            "factor",
        )

    def _audited(self, sheet: Exhibit, periods: Periods, period: Whole, basis: str) -> Exhibit:
        clock, starts = Clock.MONTHS, periods.starts[period]
        chosen = sheet.take_all(term=self.term_months, lag=self.audit_lag_months)
        chosen.refuse(pl.col("term").is_null(), "term_months is blank", "Fill it in.")
        given = chosen.refuse(
            pl.col("lag").is_null(), "audit_lag_months is blank", "Fill it in."
        ).rows
        business, book = self.writing.business(
            sheet.rows, given["term"].to_numpy(), [*periods.starts, *periods.ends], clock
        )
        start, end = clock.time(starts), clock.time(periods.ends[period])
        now = clock.time(add_months(starts, sheet.rows["age"].fill_null(0).to_numpy()))
        booked = business.earned(
            Region(
                start,
                np.minimum(end, now),
                earned_to=now if basis == "earned" else np.inf,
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
            .value("booked", booked, f"{basis.title()} before audits", "number")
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


def _dated(premium: Triangle) -> Triangle:
    """Premium from records, which has no ages, stands at the date that it runs to."""
    calendar = premium.source.calendar if premium.source is not None else None
    if not premium.undated or calendar is None or calendar.runs_to is None:
        return premium
    return premium if calendar.runs_to == Calendar.WHOLE else premium.valued_at(calendar.runs_to)
