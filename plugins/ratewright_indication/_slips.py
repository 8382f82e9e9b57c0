"""Warnings of earlier steps that are each sound, and do not go together in one indication."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ratewright import Exhibit, Figures, Method, OnLeveler, Trender, some, warn
from ratewright_indication._factors import earlier_result

# For each adjustment: the amounts that it is for, the kind of step that makes it, and the column
# in which such a step gives them restated.
_RESTATED = {
    "on_level": ("premium", OnLeveler, "on_level_premium"),
    "benefit_level": ("losses", OnLeveler, "on_level_losses"),
    "premium_trend": ("premium", Trender, "trended"),
    "exposure_trend": ("exposure", Trender, "trended"),
    "loss_trend": ("losses", Trender, "trended"),
}


def warn_of_second_adjustments(sheet: Exhibit) -> None:
    """Amounts that a step has levelled or trended already would get the same factor twice."""
    for role, (amounts, kind, restated) in _RESTATED.items():
        for step, name in _behind(sheet, amounts) if role in sheet else ():
            if name == restated and isinstance(step.method, kind):
                warn(
                    f"{amounts} is restated by '{step.title}' already, and gets {role} again. Give "
                    f"the {amounts} from before that step, or leave the adjustment out."
                )


def warn_of_projected_load(sheet: Exhibit) -> None:
    """An excess load step that has developed its losses gives ultimates."""
    for step, name in _behind(sheet, "losses"):
        is_load = getattr(step.method, "technique", "") == "excess-loss-load"
        if is_load and name.startswith("projected") and "development" in step:
            warn(
                f"losses is brought to ultimate by '{step.title}' already, and is developed again. "
                "Leave one development out."
            )


def _behind(sheet: Exhibit, name: str) -> Iterator[tuple[Exhibit, str]]:
    """A column and those that it was made from, through arithmetic, levelling and trend."""
    yield sheet, name
    if sheet.method is not None and not isinstance(sheet.method, OnLeveler | Trender):
        return
    column = sheet.column(name)
    for each in column.formula.columns if column.formula else ():
        yield from _behind(sheet, each)
    if column.link is not None and (source := column.link.figures.source) is not None:
        theirs = getattr(column.link.figures.root, "name", "")
        if theirs in source:
            yield from _behind(source, theirs)


def warn_of_unlimited_losses(sheet: Exhibit, load: Any) -> None:
    """An excess load goes on losses from which the excess has been taken."""
    step = _step(load, "excess-loss-load")
    if step is None or not _alike(sheet, step["losses"]):
        return
    rows = sheet.take("_whole", step["losses"], missing="unknown")
    rows = rows.take("_excess", step["excess"], missing="unknown")
    if rows.rows.select((_same("losses", "_whole") & (pl.col("_excess") > 0)).any()).item():
        warn(
            f"loss_load is put on the unlimited losses that '{step.title}' took, so their excess "
            "counts twice. Give that step's non_excess as the losses."
        )


def warn_of_catastrophe_ratio(summary: Exhibit, name: str, provision: Any) -> None:
    """With no projected base a catastrophe load is a ratio, unless its base was the exposure."""
    step = _step(provision, "catastrophe-load")
    if step is None or step.rows.filter(pl.col("ratio") != 0, projected_base=1).is_empty():
        return
    years, base = summary.parts.get("years"), step.inputs.get("base")
    if base is not None and years is not None and _alike(years, base):
        rows = years.take("_base", base, missing="unknown").rows
        if rows.select(_same("exposure", "_base").any()).item():
            return
    warn(
        f"{name} is read as an amount per exposure, and '{step.title}' has a projected_base "
        "of 1, which leaves it a ratio. Give that step the projected base per exposure."
    )


def warn_of_other_terms(sheet: Exhibit, adjustments: Mapping[str, Any]) -> None:
    """One book has one policy term."""
    terms = {}
    for role, given in adjustments.items():
        earlier = earlier_result(given)
        method = given if earlier is None else earlier.method
        if role != "benefit_level" and _hangs_on_term(method, sheet):
            terms[role] = tuple(Figures.of(method.term_months).values.unique().sort())
    if len(set(terms.values())) > 1:
        each = (f"{some(f'{n:g}' for n in months)} in {role}" for role, months in terms.items())
        warn(f"term_months is {' and '.join(each)}. Give each method the policies' term.")


def _hangs_on_term(method: Any, sheet: Exhibit) -> bool:
    if not isinstance(method, Method) or "term_months" not in method.options():
        return False
    writing = getattr(method, "writing", None)
    if writing is not None and (writing.terms or writing.span):  # It may have terms of its own.
        return False
    if isinstance(method, Trender):
        return bool(getattr(method, "effective", None)) and getattr(method, "dates", "") == "earned"
    return sheet.calendar is None or sheet.calendar.basis not in ("policy", "written")


def _step(given: Any, technique: str) -> Exhibit | None:
    source = given.source if isinstance(given, Figures) else None
    return (
        source if getattr(getattr(source, "method", None), "technique", "") == technique else None
    )


def _alike(sheet: Exhibit, figures: Figures) -> bool:
    """Whether the figures have the sheet's segments, and periods if it has them."""
    return set(figures.by) == set(sheet.by) and len(figures.keys) == len(sheet.keys)


def _same(name: str, other: str) -> pl.Expr:
    return (pl.col(name) - pl.col(other)).abs() <= 1e-9 * pl.col(name).abs()
