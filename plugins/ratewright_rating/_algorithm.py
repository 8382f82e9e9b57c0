"""Rates risks under a manual."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    Formula,
    InputError,
    Method,
    Rows,
    Table,
    choice,
    note,
    warn,
)
from ratewright_rating._manual import RateManual
from ratewright_rating._modifications import warn_of_no_changes, warn_of_points
from ratewright_rating._steps import Step

_LATEST = datetime.date(2200, 12, 31)
_LIKE_EFFECTIVE = re.compile(r"(?i)(^|[\W_])(eff|incep|start)")
_MOST_WORKED = 10_000


@attrs.frozen
class RatingAlgorithm(Method):
    """Rates one policy with every step shown, or a whole book, under a manual kept as data.

    **Assumes** that each risk's record holds every characteristic that the manual rates on.

    **Misleads** when underwriters' credits, or caps at renewal, are left out of the manual.
    """

    technique = "rating-algorithm"
    reference = "Werner & Modlin, chapter 2"
    example = '''
        [given]
        homes = """
        policy,territory,amount,credit
        A,north,180000,-0.05
        B,south,250000,0
        """
        territories = """
        territory,factor
        north,0.9
        south,1.2
        """
        amounts = """
        amount,factor
        100000,0.7
        200000,1.0
        300000,1.25
        """

        [[step]]
        id = "rated"
        technique = "rating-algorithm"
        policies = "=homes"
        manual = [
          { name = "base rate", multiply = 500 },
          { name = "territory", multiply = "=territories" },
          { name = "amount", multiply = "=amounts", interpolate = "amount" },
          { name = "credits", modify = { column = "credit" }, round = 2 },
          { name = "policy fee", add = 50 },
        ]
    '''

    takes = {
        "policies": Rows(
            optional={
                "policy": Field(
                    "key",
                    "The policy that the risk is on, for a `total` step.",
                    also=("policy_no", "policy_num", "policy_ref"),
                ),
                "effective": Field("date", "The start of its term, for a manual with dates."),
                "premium": Field("number", "The risk's premium now, kept as charged_premium."),
            },
            others="those that the manual rates on",
        ),
    }
    gives = {
        "premium": "The premium under the manual.",
        "charged_premium": "The premium that the records came with.",
        "*_figure": "The figure of the step, or of the modification, with that name.",
        "figure_*": "The figure of the step with that number, if its name cannot serve.",
        "after_*": "The premium after the step with that number.",
        "subtotal": "The sum of a policy's risks, at a `total` step.",
        "risks": "The rating of each risk, up to a `total` step.",
        "risks.*": "As in the result itself, for each risk before the `total` step.",
        "*": "Any other column is one of the records' own.",
    }
    variations = (
        {
            "manual": [{"multiply": "effective,rate\n2022-01-01,480\n2024-01-01,500\n"}],
            "rates_of": "2023-06-30",
        },
        {"manual": [{"multiply": {"column": "amount"}, "per": 400}, {"total": True}, {"add": 50}]},
        {
            "manual": [
                {"multiply": 500},
                {
                    "modify": "name,change\nalarm,-5%\nloyalty,-10%\n",
                    "combine": "product",
                    "applies": "all",
                },
            ]
        },
    )

    exempt = {
        "segments of other shapes change nothing": "a risk's key is its place in the whole table, "
        "so its number differs in a batch, though its premium does not"
    }

    manual: RateManual = choice("The rate manual: a TOML file, or a list of its steps.")
    rates_of: datetime.date | None = choice(
        "Use the rates of this date. By default, those of each policy's `effective` date if it "
        "has one, and otherwise the latest.",
        None,
    )

    def compute(self, policies: Table | None = None) -> Exhibit:
        """Rate each row.

        Args:
            policies: One row for each risk. Rows with the same `policy` are summed by a `total`
                step. A manual that looks nothing up needs none.
        """
        table = (policies or Table(pl.DataFrame({"policy": [1]}))).in_memory().numbered()
        self._tell_of_reading(table)
        result = _described(f"Rating under {self.manual.name}", table, "risk")
        if result.rows.height > _MOST_WORKED and not self._total:
            result = result.value("premium", self.premiums(table), format="amount")
            return _finished(result)
        steps, total = self.manual.steps, self._total
        result = self._worked(result, table, steps[: steps.index(total)] if total else steps, None)
        if total:
            risks = result
            table, number = _policies(table)
            premiums = risks["premium"].with_keys(risks.keys[-1], _policy=number)
            result = _described(f"Policies under {self.manual.name}", table, "number")
            result = result.with_hidden(_policy=result.keys[-1])
            result = result.gather("subtotal", premiums, "Sum of the risks").with_parts(risks=risks)
            result = self._worked(result, table, steps[steps.index(total) :], "subtotal")
        return _finished(result)

    def _tell_of_reading(self, table: Table) -> None:
        if self.rates_of is not None and not self.manual.dated:
            warn(
                f"rates_of is not used, since {self.manual.name} has no dated rates. Give its "
                "tables an effective column, or leave rates_of out."
            )
        if self.rates_of is None and self.manual.dated and not table.has("effective"):
            cause = "The policies have no column named effective, so the latest rates are used."
            if likely := [name for name in table.columns if _LIKE_EFFECTIVE.search(name)]:
                warn(f"{cause} If '{likely[0]}' is that date, rename it; otherwise set rates_of.")
            else:
                note(cause)
        if self._total and not table.has("policy"):
            note("The risks have no policy column, so they are totalled as one policy.")
        for step in self.manual.steps:
            if step.operation == "multiply" and len(step.sources) > 1:
                note(f"{step.name}: the figures in its list are added, and their sum multiplies.")
            if step.operation == "modify":
                warn_of_no_changes(step.name, step.tables, step.per)
                numbers = [float(each) for each in step.sources if isinstance(each, Figures)]
                warn_of_points(step.name, pl.Series(numbers, dtype=pl.Float64) / step.per)

    def premiums(self, table: Table) -> pl.Series:
        """Each row's premium, with no working. A policy's total is spread back over its risks."""
        steps, total = self.manual.steps, self._total
        if total is None:
            return self._quickly(table, steps, None)
        by_risk = self._quickly(table, steps[: steps.index(total)], None)
        policies, number = _policies(table.in_memory().numbered())
        sums = pl.DataFrame([number, by_risk]).group_by(number.name, maintain_order=True).sum()
        by_policy = self._quickly(policies, steps[steps.index(total) :], sums["premium"])
        share = (by_risk / sums["premium"].gather(number - 1)).fill_nan(None)
        evenly = pl.select(1 / pl.lit(number).len().over(pl.lit(number))).to_series()
        return by_policy.gather(number - 1) * share.fill_null(evenly)

    @property
    def _total(self) -> Step | None:
        return next((step for step in self.manual.steps if step.operation == "total"), None)

    def _dates(self, table: Table) -> pl.Series:
        if self.rates_of is None and self.manual.dated and table.has("effective"):
            return table.with_by(()).typed(effective="date")["effective"]
        count = table.frame.lazy().select(pl.len()).collect().item()
        return pl.repeat(self.rates_of or _LATEST, count, eager=True)

    def _quickly(self, table: Table, steps: Sequence[Step], start: pl.Series | None) -> pl.Series:
        dates = self._dates(table)
        rows = pl.DataFrame([dates.alias("date"), *([] if start is None else [start])])
        for step in steps:
            if step.sources:
                rows = rows.with_columns(figure=step.figures(table, dates))
            formula = step.formula("premium" if "premium" in rows.columns else None, "figure")
            rows = rows.with_columns(premium=Formula.of(formula).expression(()))
        return rows["premium"]

    def _worked(
        self, sheet: Exhibit, table: Table, steps: Sequence[Step], last: str | None
    ) -> Exhibit:
        dates = self._dates(table)
        for number, step in enumerate(steps, start=1):
            items = []
            for place, figures in enumerate(step.each_figure(table, dates) if step.items else ()):
                item = step.items[place].replace("_", " ")
                name, label = _named(sheet, item, f"{number}_{place + 1}")
                sheet = sheet.with_hidden(**{name: figures}).given(name, label, "number")
                items.append(name)
            name, label = _named(sheet, step.name, str(number))
            if items:
                sheet = sheet.formula(name, step.combined(items), label, "number", keys=sheet.keys)
            elif step.constant is not None:
                sheet = sheet.take(name, step.constant, label, "number")
            elif step.sources:
                sheet = sheet.with_hidden(**{name: step.figures(table, dates)}).given(
                    name, label, "number"
                )
            after = "premium" if number == len(steps) else f"after_{number}"
            title = "Premium" if number == len(steps) else f"After {step.name}"
            sheet = sheet.formula(
                after,
                step.formula(last, name),
                title,
                keys=sheet.keys,
                shown=bool(last) or len(steps) == 1,
            )
            last = after
        if last is None:
            raise InputError("the manual starts with its total", fix="Rate the risks first.")
        return sheet


def _named(sheet: Exhibit, words: str, number: str) -> tuple[str, str]:
    """The name and the heading of a figure's column."""
    name = "_".join(words.lower().replace("-", " ").split()) + "_figure"
    name = name if name.isidentifier() and name not in sheet else f"figure_{number}"
    return name, words[:1].upper() + words[1:]


def _finished(result: Exhibit) -> Exhibit:
    fix = "Check the manual: modify takes changes, such as -0.05, and multiply takes factors."
    result = result.warn(pl.col("premium") < 0, "The premium is negative", fix)
    return result.with_answer("premium").total("premium")


def _described(title: str, table: Table, key: str) -> Exhibit:
    """A numbered row for each record, with the record's own columns, for later steps to use."""
    by = table.typed().select(table.by)
    rows = table.frame.lazy().drop(Table.ROW, *map(table.column, table.by)).collect()
    if key in table.by:
        key = f"{key}_number"
    if table.has("premium"):
        # Records that were rated before carry the premium of that rating, too.
        rows = rows.rename({"charged_premium": "earlier_premium"}, strict=False)
        rows = rows.rename({table.column("premium"): "charged_premium"})
    rows = rows.rename({key: f"{key}_id"}, strict=False)
    numbers = pl.int_range(1, table.frame.lazy().select(pl.len()).collect().item() + 1, eager=True)
    frame = pl.DataFrame([*by.get_columns(), numbers.alias(key), *rows.get_columns()])
    sheet = Exhibit(title, frame, (*table.by, key), by=table.by)
    for name in rows.columns:
        sheet = sheet.given(name, format="text")
    return sheet


def _policies(risks: Table) -> tuple[Table, pl.Series]:
    """A row for each policy, with what its risks share; and each risk's policy number."""
    kinds = {"policy": "key", "effective": "key?"}
    keys = risks.typed(**{name: kind for name, kind in kinds.items() if risks.has(name)})
    first = pl.col(Table.ROW).min().over(keys.drop(Table.ROW).columns or pl.lit(1))
    number = keys.select(_number=first).to_series().rank("dense").cast(pl.Int64)
    rows = risks.frame.lazy().collect().with_columns(number)
    shared: dict[str, pl.Expr] = {
        name: pl.when(pl.col(name).n_unique() == 1).then(pl.first(name)) for name in risks.columns
    }
    # Keys that differ only in their padding are still the policy's.
    shared |= {name: pl.first(name) for name in map(risks.column, keys.drop(Table.ROW).columns)}
    if risks.has("premium"):
        name = risks.column("premium")
        rows = rows.with_columns(risks.typed(premium="number?")["premium"].alias(name))
        shared[name] = pl.when(pl.col(name).null_count() == 0).then(pl.sum(name))
    policies = rows.group_by("_number", maintain_order=True).agg(pl.first(Table.ROW), **shared)
    blank = [name for name in risks.columns if not policies[name].count()]
    return risks.with_frame(policies.drop("_number", *blank)), number
