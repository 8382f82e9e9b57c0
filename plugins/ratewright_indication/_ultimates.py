"""The experience's ultimate losses, for as much of each period as the premium is for."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Developer,
    Exhibit,
    Figures,
    Floats,
    ReserveMethod,
    Triangle,
    estimate_behind,
    note,
    warn,
)
from ratewright_development import developed_diagonal
from ratewright_indication._time import Time

_OPTION = "incomplete_origin"


def with_valuation(losses: Figures | Triangle, how: Any, base: Figures) -> Figures | Triangle:
    """Losses that are to be developed, and have no date, stand where the premium stops."""
    runs_anew = isinstance(how, ReserveMethod) and how.earlier is None
    if not runs_anew and not isinstance(how, Developer):
        return losses
    diagonal = Triangle.of(losses) if isinstance(losses, Triangle) or losses.time_key else None
    if diagonal is None or not diagonal.undated:
        return losses
    runs_to = base.calendar.runs_to if base.calendar else None
    if runs_to is None or runs_to == Calendar.WHOLE:
        if not diagonal.present[:, -1].all():
            warn(
                f"The losses have no ages, and are all taken as valued at the end of "
                f"{diagonal.origins[-1]}, though a segment ends earlier. Give them their ages."
            )
        return losses
    note(f"Losses with no ages are taken as valued at {runs_to}, where {base.name} stops.")
    return diagonal.valued_at(runs_to)


def dated_claims(losses: Figures | Triangle, how: Any) -> Triangle | None:
    """The claims as a triangle that knows its valuation, if anything says what that is."""
    if isinstance(losses, Triangle) and not losses.undated:
        return losses
    calendar = losses.calendar
    if calendar is None or (isinstance(losses, Figures) and losses.time_key is None):
        return None
    steps = [getattr(how, "earlier", None)]
    for figures in (how, losses):
        if isinstance(figures, Figures):
            steps += [figures.source, estimate_behind(figures)]
    for step in steps:
        behind = step.inputs.get("losses") if isinstance(step, Exhibit) else None
        if not isinstance(behind, Triangle) or behind.undated:
            continue
        # Only a triangle can tell the dates of segments that differ, or of an origin yet to come.
        fits = set(behind.by) <= set(losses.by) and behind.calendar.grain == calendar.grain
        if calendar.valued is None or (fits and behind.valuation == calendar.valued):
            return behind
    return None if calendar.valued is None else Triangle.of(losses)


def warn_of_second_development(losses: Figures | Triangle, how: Any) -> None:
    """Ultimates need no development."""
    figures = losses.source if isinstance(losses, Triangle) else losses
    earlier = None if figures is None or how is None else estimate_behind(figures)
    if figures is None or earlier is None:
        return
    if not isinstance(how, ReserveMethod) or how.earlier is None:
        warn(
            f"losses is brought to ultimate by '{earlier.title}' already, and is developed again. "
            "Give the losses from before that step, or leave the development out."
        )
    elif figures.source is not how.earlier:
        warn(
            f"losses is an ultimate already, and those of '{how.earlier.title}' are used in its "
            "place. Leave the development out."
        )


def with_ultimate(
    sheet: Exhibit,
    how: Any,
    losses: Figures | Triangle,
    time: Time,
    data: Mapping[str, Any],
    settled: bool,
) -> Exhibit:
    """Add `ultimate`, unless the losses are that already. The footing is `settled` if the user
    has said what it is.
    """
    own = _runs_to(losses)
    if isinstance(how, ReserveMethod):
        result = _reserved(how, losses, time, data)
        theirs = _shares_of(result, result["ultimate"], sheet, time)
        if np.allclose(theirs, time.shares, 1e-9, 0):
            return sheet.take("ultimate", result["ultimate"], "Ultimate losses")
        sheet = sheet.take("estimate", result["ultimate"], "Ultimate as estimated")
        return _scaled(sheet, "estimate", theirs, time)
    if how is None:
        theirs = time.shares if own is None else time.shares_to(sheet, own)
        if np.allclose(theirs, time.shares, 1e-9, 0):
            return sheet
        return _scaled(sheet, "losses", theirs, time)
    theirs = np.ones(sheet.rows.height)
    if isinstance(how, Developer):
        how = developed_diagonal("Factors to ultimate", Triangle.of(losses), how)[
            "cumulative_factor"
        ]
    elif (earlier := _result_behind(how)) is not None:
        theirs = _shares_of(earlier, how, sheet, time)
    elif own != Calendar.WHOLE:
        theirs = time.shares
        if not settled:
            sheet = sheet.warn(
                pl.lit(pl.Series(theirs < 1)),
                "A factor to ultimate is taken to develop only the accidents to date",
                f"Set {_OPTION} = to-date if so. If it is for the whole period, give its pattern.",
            )
    sheet = sheet.take("development", how, "Factor to ultimate", "factor")
    return _scaled(sheet, "losses * development", theirs, time)


def _runs_to(losses: Figures | Triangle) -> datetime.date | None:
    """The last accident day that losses with no ages are for, if they say."""
    if isinstance(losses, Triangle) or losses.calendar is None:
        return None
    return losses.calendar.runs_to


def _result_behind(factors: Figures) -> Exhibit | None:
    """The reserve method's result that factors to ultimate were taken or worked out from."""
    if factors.source is not None and isinstance(factors.source.method, ReserveMethod):
        return factors.source
    return estimate_behind(factors)


def _scaled(sheet: Exhibit, estimate: str, theirs: Floats, time: Time) -> Exhibit:
    """The `ultimate`, from an estimate that is for the share `theirs` of each period."""
    if not np.allclose(theirs, time.shares, 1e-9, 0):
        ratio = time.shares / np.where(theirs == 0, np.nan, theirs)
        how = "the share of the period that the premium or exposure is for, over the estimate's"
        sheet = sheet.value("share_counted", ratio, "Share counted", "percent", note=how)
        estimate = f"{estimate} * share_counted"
    return sheet.formula("ultimate", estimate, "Ultimate losses")


def _reserved(
    method: ReserveMethod, losses: Figures | Triangle, time: Time, data: Mapping[str, Any]
) -> Exhibit:
    """Run the method on the footing that is settled already, so that it need not guess one."""
    if method.earlier is not None:
        return method.earlier
    bases = {name: data[name] for name in ("premium", "exposure") if name in method.inputs()}
    bases = {name: each for name, each in bases.items() if each is not None}
    if _OPTION in method.options() and getattr(method, _OPTION) is None:
        if not bases or time.dates == [Calendar.WHOLE]:
            method = method.with_choices(**{_OPTION: "whole-period"})
        elif not time.is_whole and len(time.dates) == 1:
            method = method.with_choices(**{_OPTION: "to-date"})
    return method.run(losses=losses, **bases)


def _shares_of(result: Exhibit, figures: Figures, sheet: Exhibit, time: Time) -> Floats:
    """The share of each period that a reserve method's ultimates or factors are for."""
    runs_to = figures.calendar.runs_to if figures.calendar else None
    if runs_to is not None:
        return time.shares_to(sheet, runs_to)
    to_date = result.facts.get("Incomplete origin") == "accidents to date"
    # One that does not say is as the premium that it was given, or else as a pattern is.
    if to_date or {"premium", "exposure"} & set(result.inputs):
        return time.shares
    return np.ones(sheet.rows.height)
