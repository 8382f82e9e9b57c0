"""Finding the column that a method asks for among a table's own headers."""

from __future__ import annotations

from collections.abc import Sequence

from ratewright._base.errors import InputError
from ratewright._tables.keys import plain_name

_YEARS = ("accident_year", "ay", "origin_year", "policy_year", "report_year", "underwriting_year")
_SYNONYMS = {
    "origin": (*_YEARS, "origin_period", "accident_quarter", "accident_month", "year", "period"),
    "period": ("calendar_year", "year", "quarter", "month", "origin", *_YEARS),
    "age": ("age_months", "development_age", "development", "dev", "maturity", "months"),
    "valuation": ("valuation_date", "evaluation_date", "valuation_year", "evaluation", "as_of"),
    "effective": ("effective_date", "inception", "inception_date"),
    "expiration": ("expiration_date", "expiry", "expiry_date"),
    "cancelled": ("canceled", "cancellation", "cancellation_date", "cancel_date"),
    "policy": ("policy_id", "policy_number"),
    "claim": ("claim_id", "claim_number"),
    "date": ("transaction_date", "payment_date", "valuation", "valuation_date", "as_of"),
    "accident_date": ("loss_date", "date_of_loss", "occurrence_date"),
    "report_date": ("reported_date", "date_reported"),
    "case": ("case_reserve", "case_outstanding", "outstanding"),
    "premium": ("written_premium", "earned_premium"),
    "exposure": ("exposures", "written_exposure", "earned_exposure"),
    "term_months": ("term",),
    "change": ("rate_change",),
    "applies": ("applies_to",),
}


def header_for(name: str, headers: Sequence[str], other_names: Sequence[str] = ()) -> str | None:
    """The one of `headers` that means `name`, if there is one."""
    if name in headers:
        return name
    for wanted in (plain_name(name), *_SYNONYMS.get(name, ()), *other_names):
        matches = [header for header in headers if plain_name(header) == wanted]
        if len(matches) > 1:
            cause = f"both '{matches[0]}' and '{matches[1]}' could be the column '{name}'"
            raise InputError(cause, fix="Rename one of them.")
        if matches:
            return matches[0]
    return None
