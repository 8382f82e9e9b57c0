"""What the two indications share: the provisions, and the weighting with a complement."""

from __future__ import annotations

from typing import Any

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    Format,
    InputError,
    Judgment,
    Keyed,
    Reference,
    choice,
    located,
    note,
    warn_of_factors,
)
from ratewright_credibility import Complement, Credibility
from ratewright_indication._adjustments import FACTORS
from ratewright_indication._examples import TRIAL
from ratewright_indication._expenses import PERMISSIBLE, ExpenseProvision, with_permissible
from ratewright_indication._experience import _Projecting
from ratewright_indication._units import (
    warned_of_amounts,
    warned_of_complement,
    warned_of_loss_ratio,
    warned_of_ratios,
)
from ratewright_indication._weighting import complement_of, weight_of


@attrs.frozen
class _Indication(_Projecting):
    trial = TRIAL
    exempt = {
        "segments of other shapes change nothing: ends earlier": "losses with no ages are valued "
        "at the end of the last origin of any segment, and a warning says so"
    }
    takes = {
        **dict.fromkeys(
            (
                "variable_expense_ratio",
                "fixed_expense_ratio",
                "fixed_expense",
                "profit_provision",
                "catastrophe",
                "reinsurance",
                "average_premium",
                "credibility",
                "complement",
            ),
            Judgment("period", time="reconciled"),
        ),
        "reinsurance_cost": Reference(split=True, not_with="reinsurance"),
        "reinsurance_base": Reference(split=True, only_with="reinsurance_cost"),
        **dict.fromkeys(
            ("loss_ratio", "pure_premium"),
            Reference("period", time="reconciled", not_with=("losses", "triangle")),
        ),
    }
    gives = {
        "given": "The loss ratio or pure premium that was given, before ULAE and any load.",
        "ulae_ratio": "ULAE as a ratio to losses and ALAE.",
        "loss_load": "The further factor on losses.",
        "experience": "Projected losses and LAE: a ratio to premium, or an amount per exposure.",
        "all_premium": "The projected premium of all the periods.",
        "all_exposure": "The projected exposure of all the periods.",
        "average_premium": "Projected premium per exposure, at current rates.",
        "catastrophe": "The catastrophe provision, in the unit of `experience`.",
        "reinsurance": "The net cost of reinsurance, in the unit of `experience`.",
        "reinsurance_cost": "The net cost of reinsurance in all, as given.",
        "reinsurance_base": "The projected premium or exposure over which that cost is spread.",
        "given_fixed_expense*": "Fixed expenses as they were given, before a change of unit.",
        "fixed_expense_ratio": "Fixed expenses over premium at current rates.",
        "fixed_expense": "Fixed expenses per exposure.",
        **PERMISSIBLE,
        "credibility": "The weight of the experience.",
        "complement": "What takes the rest of the weight.",
        "weighted": "The experience and its complement, weighted.",
        "own_change": "The change that the experience alone calls for.",
    }

    expenses: ExpenseProvision | None = choice(
        "An expense step's result, which gives the variable and fixed expenses and the profit "
        "provision. Give this or `variable_expense_ratio`.",
        None,
    )
    variable_expense_ratio: Keyed | None = choice(
        "Expenses that move with premium, such as commission, as a ratio to it. Give this or "
        "`expenses`.",
        None,
        at_least=0,
        below=1,
    )
    fixed_expense_ratio: Keyed | None = choice(
        "Fixed expenses as a ratio to premium at current rates, in place of `fixed_expense`. By "
        "default they are those of `expenses`, or none.",
        None,
        at_least=0,
        below=1,
    )
    fixed_expense: Keyed | None = choice(
        "Fixed expenses as money per exposure, in place of `fixed_expense_ratio`. By default they "
        "are those of `expenses`, or none.",
        None,
        at_least=0,
    )
    profit_provision: Keyed | None = choice(
        "The provision for profit and contingencies, as a ratio to premium. By default it is that "
        "of `expenses`, or zero.",
        None,
        above=-1,
        below=1,
    )
    catastrophe: Keyed | None = choice(
        "The catastrophe provision with its LAE: a ratio to premium at current rates in the loss "
        "ratio method, and money per exposure in the pure premium method. By default there is "
        "none.",
        None,
        at_least=0,
    )
    reinsurance: Keyed | None = choice(
        "The net cost of reinsurance: a ratio to premium at current rates in the loss ratio "
        "method, and money per exposure in the pure premium method. By default there is none.",
        None,
    )
    reinsurance_cost: Keyed | None = choice(
        "The net cost of reinsurance in all (ceded premium less expected recoveries), as money, in "
        "place of `reinsurance`. It is divided by `reinsurance_base`.",
        None,
    )
    reinsurance_base: Keyed | None = choice(
        "The business over which `reinsurance_cost` is spread, for the same term as that cost: "
        "projected premium at current rates in the loss ratio method, and projected exposure in "
        "the pure premium method.",
        None,
        above=0,
    )
    average_premium: Keyed | None = choice(
        "The projected average premium at current rates, as money per exposure. By default it is "
        "the experience's own, if both premium and exposure are given.",
        None,
        above=0,
    )
    credibility: Credibility | Figures | None = choice(
        "The weight of the experience: a credibility method, its result, or a share from 0 to 1. "
        "It needs a `complement`. By default the experience has all the weight.",
        None,
        at_least=0,
        at_most=1,
    )
    complement: Complement | Figures | None = choice(
        "What takes the weight that `credibility` leaves: a complement method, its result or a "
        "figure. It is a rate change or a loss ratio in the loss ratio method, as `credibility_on` "
        "says, and money per exposure in the pure premium method. A loss ratio or an amount "
        "includes all LAE, and no `catastrophe` provision.",
        None,
    )

    def check(self) -> None:
        super().check()
        if (self.credibility is None) != (self.complement is None):
            raise InputError("credibility and complement go together", fix="Give both, or neither.")
        if (self.expenses is None) == (self.variable_expense_ratio is None):
            raise InputError(
                f"{self.technique} needs either 'variable_expense_ratio' or 'expenses'",
                fix="Set one of them.",
            )
        if self.fixed_expense is not None and self.fixed_expense_ratio is not None:
            raise InputError("give fixed_expense or fixed_expense_ratio, not both")
        if self.reinsurance_cost is not None and self.reinsurance_base is None:
            fix = "Give the projected premium or exposure that the reinsurance covers."
            raise InputError("reinsurance_cost needs 'reinsurance_base'", fix=fix)

    def _summary(self, base: str, data: dict[str, Any], given: Figures | None) -> Exhibit:
        """By segment: the `experience`, and every provision that the two methods share."""
        choices = [
            each
            for each in attrs.astuple(self, recurse=False)
            if isinstance(each, Figures) and set(each.keys) <= set(each.by)
        ]
        for name in (*FACTORS, "modification", "projected_modification", "loss_load"):
            if isinstance(factors := getattr(self, name), Figures):
                warn_of_factors(**{name: factors})
        format: Format
        label, format = (
            ("Loss and LAE ratio", "percent")
            if base == "premium"
            else ("Pure premium with LAE", "amount")
        )
        if given is not None:
            sheet = Exhibit.over(self.title(), given, *choices).take(
                "given", given, "Before ULAE", format
            )
            sheet = sheet.take_all(
                ulae_ratio=(self.ulae_ratio, "percent"), loss_load=(self.loss_load, "factor")
            )
            load = "" if self.loss_load is None else " * loss_load"
            sheet = sheet.formula("experience", f"given * (1 + ulae_ratio){load}", label, format)
            volume = {name: data[name] for name in ("claim_count", "exposure")}
            if self.credibility is None and any(each is not None for each in volume.values()):
                note("With the experience given, claim_count and exposure serve only credibility.")
        else:
            years = self._experience(base, data)
            totals = years.parts["totals"]
            sheet = years.by_segment(self.title()).with_parts(years=years).with_facts(years.facts)
            sheet = sheet.take(
                "experience", totals["weighted" if "weighted" in totals else "ratio"], label
            )
            volume = {name: totals[name] for name in ("claim_count", "exposure") if name in totals}
            if self.average_premium is None and "premium" in totals and "exposure" in totals:
                sheet = sheet.take(
                    "all_premium", totals["projected_premium"], "Projected premium", shown=False
                )
                sheet = sheet.take(
                    "all_exposure", totals["projected_exposure"], "Projected exposure", shown=False
                )
                sheet = sheet.formula(
                    "average_premium",
                    "all_premium / all_exposure",
                    "Average premium at current rates",
                )
        sheet = sheet.take_all(
            average_premium=(self.average_premium, "amount", "Average premium at current rates")
        )
        sheet = self._with_reinsurance(self._with_catastrophe(sheet), format)
        if base == "premium":
            sheet = warned_of_loss_ratio(warned_of_amounts(sheet))
        sheet = warned_of_ratios(self._with_expenses(sheet, base), base)
        if self.credibility is None:
            return sheet
        with located("credibility"):
            weight = weight_of(self.credibility, volume, sheet.parts.get("years"))
        with located("complement"):
            rest = complement_of(self.complement, base, self._weights_change)
        sheet = sheet.take_all(
            credibility=(weight, "percent"),
            complement=(rest, "change" if self._weights_change else format),
        )
        if rest is not None and rest.source is not None and rest.source.method is not None:
            return sheet
        return warned_of_complement(sheet, base, self._weights_change)

    def _with_catastrophe(self, sheet: Exhibit) -> Exhibit:
        raise NotImplementedError

    def _with_reinsurance(self, sheet: Exhibit, format: Format) -> Exhibit:
        label = "Net cost of reinsurance"
        if self.reinsurance_cost is None:
            return sheet.take_all(reinsurance=(self.reinsurance, format, label))
        sheet = sheet.take_all(
            reinsurance_cost=(self.reinsurance_cost, "amount", f"{label}, in all"),
            reinsurance_base=(self.reinsurance_base, "amount", "Spread over"),
        )
        return sheet.formula("reinsurance", "reinsurance_cost / reinsurance_base", label, format)

    def _with_expenses(self, sheet: Exhibit, base: str) -> Exhibit:
        names = (
            "variable_expense_ratio",
            "fixed_expense_ratio",
            "fixed_expense",
            "profit_provision",
        )
        given = {name: getattr(self, name) for name in names}
        if self.expenses is not None:
            with located("expenses"):
                result = self.expenses.run()
            own = given["fixed_expense"] is not None or given["fixed_expense_ratio"] is not None
            given |= {
                n: result[n]
                for n in names
                if given[n] is None and n in result and not (own and "fixed" in n)
            }
        wanted, other = names[1:3] if base == "premium" else names[2:0:-1]
        if given[wanted] is None and given[other] is not None:
            if "average_premium" not in sheet:
                raise InputError(f"{other} needs 'average_premium', or both premium and exposure")
            sheet = sheet.take(
                f"given_{other}",
                given[other],
                other.replace("_", " ").capitalize(),
                "amount" if base == "premium" else "percent",
            )
            sheet = sheet.formula(
                wanted,
                f"given_{other} {'/' if base == 'premium' else '*'} average_premium",
                format="percent" if base == "premium" else "amount",
            )
        else:
            sheet = sheet.take_all(
                **{
                    wanted: (
                        0.0 if given[wanted] is None else given[wanted],
                        "percent" if base == "premium" else "amount",
                    )
                }
            )
        sheet = sheet.take_all(variable_expense_ratio=(given[names[0]], "percent"))
        return with_permissible(
            sheet, 0.0 if given["profit_provision"] is None else given["profit_provision"]
        )

    @property
    def _weights_change(self) -> bool:
        return getattr(self, "credibility_on", "") == "change"

    def _needed(self, sheet: Exhibit, fixed: str) -> tuple[Exhibit, str]:
        """The formula for what premium must cover, once any weight on the experience is applied."""
        costs = "experience"
        if self.credibility is not None and not self._weights_change:
            costs = "weighted"
            sheet = sheet.formula(
                costs,
                "credibility * experience + (1 - credibility) * complement",
                "Credibility-weighted",
                sheet.column("experience").format,
            )
        return sheet, "(" + " + ".join(
            [costs, *(name for name in ("catastrophe", "reinsurance") if name in sheet), fixed]
        ) + ") / permissible"

    def _with_change(self, sheet: Exhibit, formula: str) -> Exhibit:
        if self.credibility is not None and self._weights_change:
            sheet = sheet.formula("own_change", formula, "Change on own experience", "change")
            formula = "credibility * own_change + (1 - credibility) * complement"
        sheet = sheet.formula("indicated_change", formula, format="change")
        return warned_of_gaps(sheet, "indicated_change")


def warned_of_gaps(sheet: Exhibit, answer: str) -> Exhibit:
    return sheet.warn(
        pl.col(answer).is_null(),
        "There is no indication, since a figure that it needs is unknown or zero.",
        "Give that figure, or leave its period out.",
    )
