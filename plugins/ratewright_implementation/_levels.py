"""The levels to be capped, from a table or from keyed figures.

Either way the keys are the segments, any `variable`, and `level`. The columns are `premium`, and
either `indicated_change` or `current` and `proposed`.
"""

from __future__ import annotations

import polars as pl

from ratewright import Exhibit, Figures, InputError, Table, some
from ratewright_implementation._base_rate import warn_of_misspelt, warned_of_leaps

_TITLE = "Capped changes"
# One level's premium may truly need to double, and hardly to treble.
_MOST_CHANGE = 2


def levels_of_table(table: Table) -> Exhibit:
    by = tuple(key for key in table.by if key not in ("variable", "level"))
    names = ("indicated_change",) if table.has("indicated_change") else ("current", "relativity")
    groups = [*by, "variable"] if table.has("variable") else list(by)
    rows = table.typed(
        **dict.fromkeys([*groups[len(by) :], "level"], "text"),
        premium="number",
        **dict.fromkeys(names, "number"),
    )
    table.refuse_repeats(rows, [*groups, "level"], "Give each level one row.")
    if rows.is_empty():
        raise InputError("there are no levels", where=table.name)
    warn_of_misspelt(rows, table.name)
    table.refuse(rows, pl.col("premium") < 0, "the premium is negative")
    for name in names:
        least = -1 if name == "indicated_change" else 0
        table.refuse(rows, pl.col(name) <= least, f"the {name} is not above {least}")
    rows = rows.rename({"relativity": "proposed"}, strict=False)
    sheet = Exhibit(_TITLE, rows, (*groups, "level"), by=by).given("premium")
    if "indicated_change" in names:
        return _warned_of_percents(sheet.given("indicated_change", format="change"))
    sheet = sheet.given("current", format="factor").given("proposed", format="factor")
    return warned_of_leaps(sheet, "proposed")


def levels_of_figures(premium: Figures, change: Figures) -> Exhibit:
    """The levels are the labels of `level`; or else of the only key, or the only one that is not a
    segment.
    """
    spanned = Exhibit.over(_TITLE, premium, change)
    keys = [key for key in spanned.keys if key != "variable"]
    if premium.time_key or change.time_key:
        raise InputError("the figures vary by period", fix="Give one figure for each level.")
    inner = ["level"] if "level" in keys else [k for k in keys if k not in spanned.by] or keys
    if len(inner) != 1:
        cause = f"the levels could be those of {some(inner)}" if inner else "there are no levels"
        raise InputError(cause, where="premium", fix="Key the figures by a column called level.")
    by = [key for key in keys if key != inner[0]]
    # The levels' own column stays among the rows, for figures that are keyed by it.
    rows = spanned.rows.with_columns(level=pl.col(inner[0]).cast(pl.String))
    groups = [*by, "variable"] if "variable" in spanned.keys else by
    sheet = Exhibit(_TITLE, rows, (*groups, "level"), by=by)
    sheet = sheet.take("premium", premium, "Premium", "amount")
    sheet = sheet.take("indicated_change", change, "Indicated change", "change")
    for name in ("premium", "indicated_change"):
        sheet.refuse(pl.col(name).is_null(), f"the {name} is blank", "Fill it in.")
    sheet.refuse(pl.col("premium") < 0, "the premium is negative")
    sheet.refuse(pl.col("indicated_change") <= -1, "the indicated_change is not above -1")
    return sheet if change.source is not None else _warned_of_percents(sheet)


def _warned_of_percents(sheet: Exhibit) -> Exhibit:
    return sheet.warn(
        pl.col("indicated_change") >= _MOST_CHANGE,
        f"indicated_change is {_MOST_CHANGE:+.0%} or more",
        "For 14 percent write 14% or 0.14.",
    )
