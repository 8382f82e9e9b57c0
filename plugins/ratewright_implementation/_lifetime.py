"""The value of a policy over its whole life."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Periods,
    choice,
    in_order,
    some,
    warn,
    warn_of_percents,
)

_TIME_KEYS = ("origin", "period", "key")
_YEARS = ("period", "*")


@attrs.frozen
class LifetimeValue(Method):
    """Adds up each future year's profit, weighted by the chance of renewal and discounted.

    **Assumes** that each year's cash falls at its start, and that nobody stays past the last year.

    **Misleads** when persistency is taken as fixed while the price is changed.
    """

    technique = "lifetime-value"
    reference = "Werner & Modlin, chapter 13"
    example = """
        [[step]]
        id = "value"
        technique = "lifetime-value"
        premium = [810, 800, 790, 780]
        losses = [700, 650, 600, 550]
        expenses = [150, 90, 90, 90]
        persistency = [1, 0.75, 0.8, 0.85]
        discount_rate = 0.05
    """

    takes = {
        **dict.fromkeys(("premium", "losses", "expenses"), Amounts(_YEARS)),
        **dict.fromkeys(
            ("persistency", "discount_rate", "variable_expense_ratio"), Judgment(_YEARS)
        ),
    }
    gives = {
        "profit": "The present value of profit over the policy's life.",
        "premium": "The present value of its premium.",
        "margin": "The present value of profit over that of premium.",
        "years": "Each year's profit, its weight and its present value.",
        "years.premium": "The year's premium, as given.",
        "years.losses": "The year's losses and LAE, as given.",
        "years.expenses": "The year's fixed expenses, as given.",
        "years.variable_expense_ratio": "The year's variable expenses over its premium.",
        "years.persistency": "The probability of renewing into the year.",
        "years.discount_rate": "The yearly rate of discount.",
        "years.elapsed": "The years from the start of the first period to the start of this one.",
        "years.profit": "The year's profit on a policy that is still in force.",
        "years.weight": "The probability of being in force, times the discount factor.",
        "years.present_profit": "The profit times the weight.",
        "years.present_premium": "The premium times the weight.",
    }
    variations = (
        {
            "persistency": 0.8,
            "expenses": 90,
            "losses": "year,losses\n2024,700\n2025,650\n2026,600\n",
            "premium": "year,premium\n2024,810\n2025,800\n2026,790\n",
        },
    )

    persistency: Keyed = choice(
        "The probability of renewing into each year from the one before, such as 0.8. The first "
        "year is certain.",
        1,
        at_least=0,
        at_most=1,
    )
    discount_rate: Keyed = choice(
        "The yearly rate at which later years are discounted, such as 0.05.", 0, above=-1
    )
    variable_expense_ratio: Keyed = choice(
        "Expenses that move with premium, as a ratio to it. It may differ by year, as commission "
        "does on new business.",
        0,
        at_least=0,
        below=1,
    )

    def compute(
        self, premium: Figures, losses: Figures, expenses: Figures | None = None
    ) -> Exhibit:
        """Value the policy. Each input is a list by year, or one figure for all years.

        Args:
            premium: The premium of each year, as money, for a policy that is still in force.
            losses: The expected losses and LAE of each year, as money, for a policy that is still
                in force.
            expenses: The fixed expenses of each year, as money, which are usually highest in the
                first. By default there are none.
        """
        warn_of_percents(discount_rate=self.discount_rate)
        years = Exhibit.over(
            "Profit by policy year",
            premium,
            losses,
            expenses,
            self.variable_expense_ratio,
            self.persistency,
            self.discount_rate,
        )
        if years.rows.is_empty():
            raise InputError("there are no years to value", fix="Give a figure for each year.")
        years = _in_time_order(years).take_all(
            premium=premium,
            losses=losses,
            expenses=0.0 if expenses is None else expenses,
            variable_expense_ratio=(self.variable_expense_ratio, "percent"),
            persistency=(self.persistency, "percent"),
            discount_rate=(self.discount_rate, "percent"),
        )
        within = years.by or pl.lit(1)
        elapsed = pl.int_range(pl.len()).over(within)
        if years.calendar is not None and years.calendar.months != 12:
            elapsed = elapsed * years.calendar.months / 12
        renews = pl.col("persistency") != 1
        if set(years.column("persistency").keys) - set(years.by):
            years = years.warn(
                (elapsed == 0) & renews,
                "The first year's persistency is not used, since that year is certain",
                "Give each year the chance of renewing into it, and the first 1.",
            )
        else:
            years = years.warn(
                (pl.len().over(within) == 1) & renews,
                "There is only one year, so no renewal is valued",
                "Give the premium or the losses as a list, with a figure for each year.",
            )
        years = (
            years.value("elapsed", elapsed, "Years gone")
            .formula("profit", "premium * (1 - variable_expense_ratio) - losses - expenses")
            .formula(
                "weight",
                "running_product(where(elapsed, persistency, 1)) / (1 + discount_rate) ^ elapsed",
                format="factor",
            )
            .formula("present_profit", "weight * profit", "Present value of profit")
            .formula("present_premium", "weight * premium", "Present value of premium")
        )
        sheet = (
            years.by_segment("Lifetime value")
            .gather("profit", years["present_profit"])
            .gather("premium", years["present_premium"])
        )
        return sheet.formula(
            "margin", "profit / premium", "Profit over premium", "percent"
        ).with_parts(years=years)


def _in_time_order(years: Exhibit) -> Exhibit:
    """Each segment's rows as one run of years, earliest first."""
    within = years.by or pl.lit(1)
    inner = [key for key in years.keys if key not in years.by]
    varying = [
        key for key in inner if years.rows.select(pl.n_unique(key).over(within).max()).item() > 1
    ]
    if not varying:
        return years
    # A driver's age may run beside the year; a class that repeats the years may not.
    key = next((each for each in varying if _places(years, each) is not None), varying[0])
    if years.rows.select(*years.by, key).is_duplicated().any():
        cause = f"the figures vary by {' and '.join(varying)}, and only one can be the year"
        raise InputError(cause, fix="Name the other in by.")
    places = _places(years, key)
    if places is None and str(years.rows[key][0]).lower().startswith(("new", "first")):
        return years
    if places is None:
        labels = some(years.rows[key].unique(maintain_order=True))
        warn(
            f"{labels} are taken as one year after another. Number the years, or name the "
            "segments in by."
        )
        return years
    years = years.with_rows(in_order(years.rows.with_columns(_place=places), [*years.by, "_place"]))
    return years.refuse(
        pl.col("_place").diff().over(within) != 1,
        "the year before it is missing",
        "Give every year.",
    )


def _places(years: Exhibit, key: str) -> pl.Series | None:
    """Each row's place in time, if the key's labels are numbers or periods."""
    labels = years.rows[key]
    if years.calendar is not None and years.calendar.naming == "dates" and key in _TIME_KEYS:
        starts = labels.cast(pl.String).str.to_date()
        return (starts.dt.year() * 12 + starts.dt.month()) // years.calendar.months
    if years.calendar is not None and years.calendar.grain != "year" and key in _TIME_KEYS:
        periods = Periods.of(labels.unique())
        months = periods.starts.astype("datetime64[M]").astype(int) // years.calendar.months
        return labels.replace_strict(periods.labels, pl.Series(months))
    numbers = labels.cast(pl.String).str.extract(r"(?i)^(?:[a-z]+[ _]?)?(\d+)$").cast(pl.Int64)
    if numbers.has_nulls():
        return None
    # Ages in months, as a triangle has them, step by twelve.
    return numbers // 12 if (numbers % 12 == 0).all() else numbers
