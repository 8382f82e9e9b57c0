"""What limits, deductibles and coinsurance do to losses."""

from __future__ import annotations

import functools

import numpy as np
import polars as pl

from ratewright import Exhibit
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.panel import (
    BLUE,
    PALE_BLUE,
    PALE_GREY,
    RED,
    TINTS,
    NothingToDrawError,
    Panel,
    Picture,
    has,
    is_keyed_by,
    known,
    numbers,
    technique,
)

_MOST_LIMITS, _MOST_LOSSES = 6, 100
_COVER = ("face_amount", "value", "requirement", "deductible", "apportionment")


def picture(result: Exhibit) -> Picture | None:
    name = technique(result)
    if name == "increased-limits" and is_keyed_by(result, "limit") and has(result, "factor"):
        return Picture("Increased limit factors", functools.partial(_against, "limit", "factor"))
    if name == "loss-elimination" and is_keyed_by(result, "deductible") and has(result, "ratio"):
        draw = functools.partial(_against, "deductible", "ratio")
        return Picture("Share of losses eliminated", draw)
    if is_keyed_by(result, "limit") and has(result, "rate", "limited_trend", "excess_trend"):
        return Picture("Trend below and above each limit", _leverage)
    if name == "coinsurance" and has(result, "loss", "payment", *_COVER):
        return Picture("Payment against the size of the loss", _coinsurance)
    return None


def _against(key: str, name: str, panel: Panel) -> None:
    """A figure against the limit or the deductible. No limit at all has no place on the axis."""
    amount = pl.col(key).cast(pl.Float64, strict=False)
    rows = panel.rows().with_columns(pl.when(amount.is_finite()).then(amount).alias(key))
    rows = known(rows, key, name).sort(key)
    amounts, figures = numbers(rows, key), numbers(rows, name)
    written = labels.share if name == "ratio" else labels.factor
    panel.axes.plot(amounts, figures, "o-", color=BLUE, markersize=4)
    panel.axes.set(xlim=(0, 1.06 * amounts.max() or 1), ylim=(0, 1.15 * abs(figures).max() or 1))
    panel.scale_up(lambda tick: f"{100 * tick:.3g}%" if name == "ratio" else f"{tick:.3g}")
    panel.scale_across(amounts, map(labels.amount, amounts), key)
    for x, y in zip(amounts, figures, strict=True):
        panel.mark(x, y, written(y), (-0.6, 1), (1, -0.8), color=BLUE)
        panel.described.append(f"{written(y)} at {labels.amount(x)}.")


def _leverage(panel: Panel) -> None:
    every, axes = known(panel.rows(), "rate"), panel.axes
    rows = every.head(_MOST_LIMITS)
    places = np.arange(rows.height)
    bars = (("limited_trend", -0.2, PALE_BLUE), ("excess_trend", 0.2, BLUE))
    for name, shift, color in bars:
        axes.bar(places + shift, numbers(rows, name), 0.4, color=color)
    axes.hlines(numbers(rows, "rate"), places - 0.48, places + 0.48, color=RED, linestyle="--")
    axes.margins(y=0.14)
    panel.scale_up(lambda rate: f"{100 * rate:.3g}%")
    limits = rows["limit"]
    names = map(labels.amount, limits) if limits.dtype.is_numeric() else limits
    panel.scale_across(places, names, "limit")
    for name, shift, _ in reversed(bars):
        for place, rate in enumerate(rows[name]):
            if rate is not None:
                panel.mark(place + shift, rate, labels.change(rate), (0, 1 if rate >= 0 else -1))
                panel.described.append(
                    f"{panel.result.column(name).label} {labels.change(rate)} at {limits[place]}."
                )
    panel.key(("■", PALE_BLUE, "limited"), ("■", BLUE, "excess"), ("╍", RED, "ground-up"))
    if rows.height < every.height:
        panel.caption(f"These are the first {rows.height} of {every.height} limits.")


def _coinsurance(panel: Panel) -> None:
    rows, axes = known(panel.rows(), "loss", "payment", *_COVER).head(_MOST_LOSSES), panel.axes
    if rows.select(_COVER).n_unique() > 1:
        raise NothingToDrawError
    face, value, _, deductible, apportionment = rows.select(_COVER).row(0)
    losses, payments = numbers(rows, "loss"), numbers(rows, "payment")
    if min(face, apportionment) <= 0:
        raise NothingToDrawError
    end = max(value, losses.max())
    kinks = np.divide([[deductible], [face]], [1, apportionment]).ravel()
    across = np.union1d([0, end], kinks[kinks < end])
    in_full, paid = (
        np.maximum(np.minimum(share * across, face) - deductible, 0) for share in (1, apportionment)
    )
    if not np.allclose(np.interp(losses, across, paid), payments):
        # The deductible or the limit is applied in another order than the one drawn here.
        raise NothingToDrawError
    axes.fill_between(across, paid, in_full, color=TINTS[1], linewidth=0)
    axes.plot(across, in_full, "--", color=PALE_GREY)
    axes.plot(across, paid, color=BLUE, linewidth=2)
    axes.plot(losses, payments, "o", color=RED, markersize=5, clip_on=False)
    axes.set(xlim=(0, end), ylim=(0, 1.1 * face))
    panel.scale_up()
    panel.scale_amounts_across("loss")
    panel.key(("—", BLUE, "payment"), ("╍", PALE_GREY, "with no penalty"), ("●", RED, "the losses"))
    if apportionment < 1:
        share = labels.share(apportionment)
        panel.caption(f"The apportionment is {share}. The shaded gap is the penalty.")
