"""The question that every way to relativities answers, and the columns that they all end with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    UnknownNameError,
    choice,
)
from ratewright_classification._cells import AMOUNTS, EXPERIENCE, Cells, check_variables
from ratewright_classification._levels import with_current, with_losses

GIVEN = '''
    [given]
    cells = """
    territory,age,exposure,premium,losses,claim_count
    rural,adult,600,240000,132000,44
    rural,youth,60,36000,25000,8
    urban,adult,300,150000,99000,31
    urban,youth,240,180000,151000,47
    """
    current = """
    variable,level,relativity
    territory,rural,1.0
    territory,urban,1.25
    age,adult,1.0
    age,youth,1.5
    """

    [[step]]
    id = "relativities"
    experience = "=cells"
    current = "=current"
    variables = ["territory", "age"]
'''
# A variation for the methods that can take their losses by level.
LOSSES_APART = {
    "experience": "territory,age,exposure,premium,claim_count\nrural,adult,600,240000,44\n"
    "rural,youth,60,36000,8\nurban,adult,300,150000,31\nurban,youth,240,180000,47",
    "losses": "variable,level,losses\nterritory,rural,157000\nterritory,urban,250000\n"
    "age,adult,231000\nage,youth,176000",
}
_VARIABLE = Field("text", "The rating variable, which is needed if there are several.")
_LEVEL = Field("text", "The level of the variable.")


@attrs.frozen
class RelativityMethod(Method):
    """How do classes differ in cost? By `variable` and `level`: the `relativity` to the base."""

    vocabulary = ("experience", "current")
    answer = "relativity"
    keys = ("variable", "level")


@attrs.frozen
class _Rated(RelativityMethod):
    takes = {
        "experience": EXPERIENCE,
        "current": Rows(
            {"level": _LEVEL},
            {
                "variable": _VARIABLE,
                "current": Field("number", "The relativity now in force."),
                "relativity": Field("number", "The relativity, if there is no column `current`."),
                "factor": Field("number", "The relativity, if it has no other column."),
            },
            reference=True,
        ),
        "losses": Rows(
            {"level": _LEVEL},
            {"variable": _VARIABLE, "losses": Field("number", "The level's losses, in all.")},
        ),
        "selected": Judgment(("variable", "level")),
        "off_balance": Option(only_with="current"),
    }
    gives = {
        "exposure": "The level's exposure.",
        "premium": "The level's premium at current rates.",
        "losses": "The level's losses.",
        "claim_count": "The level's number of claims.",
        "current": "The relativity now in force.",
        "is_base": "1 for each variable's base level, and 0 for its other levels.",
        "indicated": "What the method indicates, on its own scale.",
        "rebased": "The indicated relativity to the base level.",
        "selected": "The relativity that was selected in place of the indicated one.",
        "relativity": "The relativity to the base level: the selected one, or else the indicated.",
        "off_balance": "The factor on the base rate that keeps premium level if this variable "
        "alone changes.",
        "balanced": "The relativity times the off-balance.",
        "change": "The change in the level's premium, after the off-balance.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"variables": ["territory"]},
        {"base_levels": {"territory": "urban"}},
        {"selected": {"youth": 1.7}},
        {"selected": "variable,level,selected\nage,youth,1.7\nterritory,urban,1.3"},
        {
            "current": "variable,level,factor\nterritory,rural,1\nterritory,urban,1.4\n"
            "age,adult,1\nage,youth,2"
        },
    )

    variables: tuple[str, ...] = choice(
        "The names of the rating variables, each of which is a column of `experience`."
    )
    base_levels: Mapping[str, str] = choice(
        "The level of each variable whose relativity is to be one. A variable that is left out "
        "takes the level whose current relativity is one, or else its largest.",
        attrs.Factory(dict),
    )
    selected: Keyed | None = choice(
        "Relativities to the base level that replace the indicated ones, by level. A level that "
        "is left out keeps its indicated relativity.",
        None,
        above=0,
    )
    off_balance: Literal["premium", "exposure", "average-relativity"] = choice(
        "What weights the changes in the off-balance: premium at current rates, which is exact; "
        "exposure; or exposure times the variable's own current relativity.",
        "premium",
    )

    def check(self) -> None:
        check_variables(self.variables)
        for name in self.base_levels:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="base_levels")

    def compute(
        self, experience: Table, current: Table | None = None, losses: Table | None = None
    ) -> Exhibit:
        """Work out the relativities.

        Args:
            experience: A row for each cell or record, with its level of every variable and its
                amounts. Rows of one cell are summed.
            current: The relativities now in force, by variable and level. A variable that is left
                out is not rated on now. Without the table there is no off-balance.
            losses: The losses by variable and level, if `experience` has none. A method that fits
                the variables together refuses them, since it needs those of each cell.
        """
        cells = self._cells(experience, current, losses)
        sheet = Exhibit(self.title(), cells.levels, (*cells.by, "variable", "level"), by=cells.by)
        for name in (name for name in AMOUNTS if name in cells.rows.columns):
            sheet = sheet.value(name, cells.by_level(cells[name]), format="amount")
        if losses is not None:
            if "losses" in sheet:
                cause = "the experience has losses of its own"
                raise InputError(cause, where="losses", fix="Give them in one place.")
            sheet = with_losses(sheet, losses)
        size = next((n for n in ("exposure", "premium", "claim_count") if n in sheet), "exposure")
        sheet.refuse(
            pl.lit(pl.Series(cells.by_level(cells[size]) <= 0)),
            f"the level has no {size}",
            "Merge it with another.",
        )
        if current is not None:
            sheet = with_current(sheet, current)
        sheet = sheet.value(
            "is_base", self._bases(sheet, size).cast(pl.Int8), "Base level flag", shown=False
        )
        return self._finished(self._indicated(sheet, cells), cells)

    def _cells(self, experience: Table, current: Table | None, losses: Table | None) -> Cells:
        """A method may refuse or tell of its inputs here, or keep more of each cell."""
        return Cells.of(experience, self.variables)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        """Add `indicated`, on any scale."""
        raise NotImplementedError

    def _bases(self, sheet: Exhibit, size: str) -> pl.Series:
        within = [*sheet.by, "variable"]
        named = pl.col("variable").replace_strict(
            self.base_levels, default=None, return_dtype=pl.String
        )
        chosen = (pl.col("level") == named).fill_null(False)
        for row in (
            sheet.rows.filter(named.is_not_null() & ~chosen.any().over(within))
            .head(1)
            .iter_rows(named=True)
        ):
            levels = sheet.rows.filter(variable=row["variable"])["level"]
            raise UnknownNameError(
                "level",
                self.base_levels[row["variable"]],
                levels,
                where=f"base_levels, {row['variable']}",
            )
        is_one = (pl.col("current") == 1).fill_null(False) if "current" in sheet else pl.lit(False)
        merit = 4 * chosen + 2 * is_one + pl.col(size) / pl.max(size).over(within)
        return (
            sheet.rows.select(merit.alias("_merit"), *within)
            .select(pl.col("_merit").rank("ordinal", descending=True).over(within) == 1)
            .to_series()
        )

    def _finished(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        if "losses" in sheet:
            sheet.refuse(
                pl.sum("losses").over(*sheet.by, "variable") < 0, "the losses in all are negative"
            )
        sheet.refuse(
            (pl.col("is_base") == 1) & (pl.col("indicated") <= 0),
            "the base level has no claims",
            "Choose another base.",
        )
        rebased = "indicated / sum(is_base * indicated, variable)"
        if self.selected is not None:
            sheet = sheet.formula("rebased", rebased, "Indicated, to the base", "factor")
            sheet = _with_selected(sheet, Figures.of(self.selected))
            rebased = "first_known(selected, rebased)"
        sheet = _with_doubts(sheet.formula("relativity", rebased, format="factor"))
        if "current" not in sheet:
            return sheet
        weight = {"exposure": "exposure", "average-relativity": "exposure * current"}.get(
            self.off_balance, "premium"
        )
        if weight == "premium" and "premium" not in sheet:
            at_current = cells["exposure"] * cells.product(current_or_one(sheet))
            sheet = sheet.value(
                "premium",
                cells.by_level(at_current),
                "Exposure x current relativities",
                "amount",
                shown=False,
            )
        return (
            sheet.formula(
                "off_balance",
                f"sum({weight}, variable) / sum({weight} * relativity / current, variable)",
                "Off-balance",
                "factor",
                optional=True,
            )
            .formula(
                "balanced", "relativity * off_balance", "Balanced relativity", "factor", shown=False
            )
            .formula(
                "change", "balanced / current - 1", "Change in premium", "change", optional=True
            )
        )


def _with_selected(sheet: Exhibit, selected: Figures) -> Exhibit:
    # A mapping's labels could be those of variables or segments, and so reach all their levels.
    labels = set(selected.frame["key"]) if selected.keys == ("key",) else set()
    wider = {str(each) for key in (*sheet.by, "variable") for each in sheet.rows[key].unique()}
    if set(selected.keys) <= {*sheet.by, "variable"} or (labels & wider) - set(sheet.rows["level"]):
        fix = "Give a mapping of levels, or a table of variable, level and selected."
        raise InputError("it does not say which level it is for", where="selected", fix=fix)
    sheet = sheet.take("selected", selected, "Selected", "factor", missing="override")
    partly = pl.col("selected").is_null().any().over(*sheet.by, "variable")
    return sheet.warn(
        (pl.col("is_base") == 1) & (pl.col("selected") != 1) & partly,
        "The base level is selected at other than one, and the levels that are not selected are "
        "still relative to a base of one",
        "Name another base in base_levels, or select every level.",
    )


def _with_doubts(sheet: Exhibit) -> Exhibit:
    unknown = pl.col("relativity").is_null()
    no_losses = pl.col("losses").is_null() if "losses" in sheet else pl.lit(False)
    return (
        sheet.flag(unknown & no_losses, "A level with no losses given has no relativity")
        .warn(
            unknown & ~no_losses,
            "A level has no relativity, since it or its base lacks losses, premium, adjusted "
            "exposure or credibility",
            "Select one, or merge the level with another.",
        )
        .warn(
            pl.col("relativity") <= 0,
            "A level with no claims, or negative losses, has a relativity of zero or less",
            "Select one, or use credibility.",
        )
    )


def refuse_losses_by_level(losses: Table | None) -> None:
    if losses is not None:
        cause = "variables that are fitted together need the losses of each cell"
        raise InputError(cause, where="losses", fix="Give them as a column of the experience.")


def current_or_one(sheet: Exhibit) -> Floats:
    if "current" not in sheet:
        return np.ones(sheet.rows.height)
    return np.asarray(sheet.rows["current"].fill_null(1.0).to_numpy())


def base_mask(sheet: Exhibit) -> Any:
    return sheet.rows["is_base"].to_numpy() == 1
