"""Minimum bias procedures."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Option,
    Table,
    Whole,
    choice,
)
from ratewright_classification._cells import Cells
from ratewright_classification._fit import with_fit
from ratewright_classification._relativities import GIVEN, _Rated, base_mask, refuse_losses_by_level

_CLOSE = 1e-12


@attrs.frozen(eq=False)
class _Round:
    """After a round: each level's term, how far it has just moved, and each cell's fitted value."""

    terms: Floats
    moves: Floats
    fitted: Floats

    @property
    def has_settled(self) -> bool:
        return bool(self.moves.max() < _CLOSE)


@attrs.frozen
class MinimumBias(_Rated):
    """Solves for all variables together, by fitting each in turn until nothing moves.

    **Assumes** that the plan's form is right, with no interactions.

    **Misleads** by giving no measure of chance: a thin level looks as sure as a large one.
    """

    technique = "minimum-bias"
    reference = "Werner & Modlin, chapter 10"
    example = GIVEN + '    technique = "minimum-bias"'
    iterative = True
    takes = {
        "starting": Judgment(("variable", "level")),
        "base_rate": Judgment(),
        "most_rounds": Option(not_with="rounds"),
    }
    gives = {
        "starting": "The level's term before the first round, where one was given.",
        "term": "The level's fitted factor on `base_rate`, or in an additive plan the amount that "
        "it adds to `base_rate`.",
        "balance": "The level's fitted total over its actual total. At 100% it has no bias.",
        "amount": "In an additive plan, what the level adds to the base cell, per exposure.",
        "base": "The fitted value of the base cell, per exposure.",
        "cells": "The fit of each cell that has exposure.",
        "cells.exposure": "The cell's exposure.",
        "cells.actual": "The cell's losses, or claims, per exposure.",
        "cells.fitted": "The cell's fitted value per exposure.",
        "cells.absolute_error": "The gap between the two totals, without its sign.",
        "cells.chi_square": "The cell's part of chi-square.",
        "cells.actual_total": "The exposure times the actual value.",
        "cells.fitted_total": "The exposure times the fitted value.",
        "model": "The scale of the fit, and how close it is.",
        "model.base_rate": "The value per exposure that the terms multiply or add to.",
        "model.base": "The fitted value of the base cell, per exposure.",
        "model.actual_total": "The losses, or claims, of all the cells.",
        "model.fitted_total": "The fitted losses, or claims, of all the cells.",
        "model.absolute_error": "The sum of the cells' absolute errors.",
        "model.chi_square": "The sum over cells of the squared error in the total, over the "
        "fitted total.",
        "model.balance": "The fitted total over the actual total.",
        "model.average_error": "The absolute error as a share of the actual total.",
        "rounds": "The course of the fit, if `rounds` is set. Round 0 is the start.",
        "rounds.term": "The level's term after the round.",
    }
    variations = (
        *_Rated.variations,
        {"rounds": 1},
        {"rounds": 2, "starting": {"adult": 1, "youth": 2}},
        {"rounds": 1, "base_rate": 100},
    )
    exempt = {
        "every option and input counts, or is refused: most_rounds": "it only says when to give "
        "up, and a fit that has converged is the same under any limit",
        "every option and input counts, or is refused: losses": "it is always refused",
    }

    form: Literal["multiplicative", "additive"] = choice(
        "Whether a cell's terms, one for each variable, are multiplied or added.", "multiplicative"
    )
    criterion: Literal["balance", "least-squares", "chi-square"] = choice(
        "What the fit seeks: fitted totals that equal the actual ones in every level, the least "
        "squared error, or the least chi-square.",
        "balance",
    )
    response: Literal["losses", "claim_count"] = choice(
        "The column of the experience that is fitted, per exposure.", "losses"
    )
    most_rounds: int = choice(
        "The number of rounds after which a fit that has not converged is refused.",
        5000,
        at_least=1,
        at_most=1_000_000,
    )
    rounds: int | None = choice(
        "Stop after this number of rounds, and show each of them. If it is left out, the rounds "
        "go on until nothing moves.",
        None,
        at_least=1,
        at_most=1000,
    )
    starting: Keyed | None = choice(
        "The terms that the first round starts from, by level: factors above zero, or in an "
        "additive plan amounts per exposure. A level that is left out starts at 1, or in an "
        "additive plan at 0.",
        None,
    )
    base_rate: Keyed | None = choice(
        "The losses or claims per exposure that the terms multiply or add to. It sets the scale "
        "of the terms. If it is left out, it is the mean of all cells.",
        None,
        at_least=0,
    )

    def _cells(self, experience: Table, current: Table | None, losses: Table | None) -> Cells:
        refuse_losses_by_level(losses)
        return Cells.of(experience, self.variables)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        weight, is_base = cells["exposure"], base_mask(sheet)
        cells.refuse_aliases(is_base, weight)
        observed = cells.averages(self.response, "exposure")
        mean = np.bincount(cells.segment, weight * observed) / np.bincount(cells.segment, weight)
        model = self._with_base_rate(sheet.by_segment("Fit of the model"), mean)
        rate = model.rows["base_rate"].cast(pl.Float64).to_numpy()
        sheet, start = self._with_start(sheet)
        rounds = self._rounds(cells, observed, mean, rate, start)
        if self.rounds is None:
            last = self._settled(rounds, cells)
        else:
            *earlier, last = islice(rounds, self.rounds)
            terms = [start, *(each.terms for each in earlier), last.terms]
            sheet = sheet.with_parts(rounds=_shown(sheet, terms))
            if not last.has_settled:
                sheet = sheet.with_notes(
                    f"The fit is stopped after round {self.rounds}, and may not have converged."
                )
        base = rate.copy()
        combine = np.add if self.form == "additive" else np.multiply
        combine.at(base, cells.level_segment[is_base], last.terms[is_base])
        model = model.value("base", base, "Base cell")
        sheet = sheet.value(
            "term",
            last.terms,
            "Fitted term",
            note=f"{self.form}, by the {self.criterion} criterion",
        )
        sheet = with_fit(sheet, model, cells, observed, last.fitted)
        if self.form == "multiplicative":
            return sheet.formula("indicated", "term", shown=False)
        if "current" in sheet and len(self.variables) > 1:
            sheet = sheet.with_notes(
                "The off-balance and the change in premium take the relativities to multiply, so "
                "for an additive plan they are approximate."
            )
        sheet = sheet.formula(
            "amount", "term - sum(is_base * term, variable)", "Added to the base", "number"
        )
        sheet = sheet.take("base", sheet.parts["model"]["base"], "Base cell").refuse(
            (pl.col("is_base") == 1) & (pl.col("base") <= 0),
            "the base cell is fitted at zero or less, so nothing can be relative to it",
            "Choose other base_levels, or use the multiplicative form.",
        )
        return sheet.formula("indicated", "base + amount", format="number")

    def _with_base_rate(self, model: Exhibit, mean: Floats) -> Exhibit:
        if self.base_rate is None:
            return model.value("base_rate", mean, note="the mean of all cells")
        model = model.take("base_rate", self.base_rate, format="number")
        lowest = pl.col("base_rate") == 0 if self.form == "multiplicative" else pl.lit(False)
        return model.refuse(
            lowest.fill_null(False) | pl.col("base_rate").is_null(),
            "base_rate is blank, or is zero in a multiplicative plan",
            "Give a figure above zero, or leave it out.",
        )

    def _with_start(self, sheet: Exhibit) -> tuple[Exhibit, Floats]:
        """The sheet with any starting terms that were given, and those of every level."""
        neutral = 0.0 if self.form == "additive" else 1.0
        if self.starting is None:
            return sheet, np.full(sheet.rows.height, neutral)
        sheet = sheet.take("starting", self.starting, "Starting term", "factor", missing="override")
        if self.form == "multiplicative":
            sheet.refuse(pl.col("starting") <= 0, "the starting factor is not above zero")
        first, given = self.variables[0], pl.col("starting").is_not_null()
        started = set(sheet.rows.filter(given)["variable"])
        # Additive chi-square only steps toward a variable's solution, so there the start counts.
        if first in started and (self.form, self.criterion) != ("additive", "chi-square"):
            cause = f"{first} is solved first, so its starting terms are not used"
            if started == {first}:
                fix = "Give those of the other variables, or list it later in variables."
                raise InputError(cause, where="starting", fix=fix)
            sheet = sheet.with_notes(f"The variable {cause}.")
        sheet = sheet.flag(
            ~given & given.any().over("variable"),
            f"A level with no starting term starts at {neutral:g}",
        )
        return sheet, sheet.rows["starting"].cast(pl.Float64).fill_null(neutral).to_numpy()

    def _rounds(
        self, cells: Cells, observed: Floats, mean: Floats, rate: Floats, terms: Floats
    ) -> Iterator[_Round]:
        """Round after round. In each, every variable is solved once, in the order listed."""
        additive, weight = self.form == "additive", cells["exposure"]
        combine = np.add if additive else np.multiply
        size = np.maximum(mean, 1e-300)[cells.level_segment]
        fitted = rate[cells.segment]
        for place in cells.place.values():
            fitted = combine(fitted, terms[place])
        while True:
            moves = np.zeros_like(terms)
            for place in cells.place.values():
                step = self._step(place, weight, observed, fitted, len(terms))
                terms, fitted = combine(terms, step), combine(fitted, step[place])
                moves += np.abs(step / size if additive else step - 1)
            yield _Round(terms, moves, fitted)

    def _settled(self, rounds: Iterator[_Round], cells: Cells) -> _Round:
        for last in islice(rounds, self.most_rounds):
            if last.has_settled:
                return last
        cause = (
            f"the iteration has not converged after {self.most_rounds:,} rounds; "
            f"{cells.name(np.nan_to_num(last.moves, nan=np.inf).argmax())} still moves"
        )
        raise InputError(cause, fix="Raise most_rounds, or merge thin or overlapping levels.")

    def _step(
        self, place: Whole, weight: Floats, observed: Floats, fitted: Floats, count: int
    ) -> Floats:
        """What one variable's terms must be multiplied by, or have added, with the others held."""
        additive = self.form == "additive"
        ratio = np.divide(observed, fitted, out=np.zeros_like(fitted), where=fitted != 0)
        if additive and self.criterion == "chi-square":
            if (fitted[weight > 0] <= 0).any():
                raise InputError(
                    "the additive chi-square fit has reached a cell with no cost",
                    fix="Use the multiplicative form.",
                )
            top, bottom = ratio**2 - 1, 2 * ratio**2 / np.where(fitted > 0, fitted, 1.0)
        elif additive:
            top, bottom = observed - fitted, np.ones_like(fitted)
        else:
            top, bottom = {
                "balance": (observed, fitted),
                "least-squares": (observed * fitted, fitted**2),
                "chi-square": (observed * ratio, fitted),
            }[self.criterion]
        top, bottom = (np.bincount(place, weight * each, count) for each in (top, bottom))
        step: Floats = np.divide(
            top, bottom, out=np.full(count, 0.0 if additive else 1.0), where=bottom != 0
        )
        return np.sqrt(step) if self.criterion == "chi-square" and not additive else step


def _shown(sheet: Exhibit, terms: list[Floats]) -> Exhibit:
    """Each level's term at the start and after each round."""
    numbers = pl.DataFrame({"round": range(len(terms))})
    rows = sheet.rows.select(sheet.keys).join(numbers, how="cross", maintain_order="left_right")
    return Exhibit("Terms by round", rows, rows.columns, by=sheet.by, across="round").value(
        "term",
        np.column_stack(terms).ravel(),
        "Term",
        "factor",
        note="each variable is solved in turn, with the others at their latest terms",
    )
