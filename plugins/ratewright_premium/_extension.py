"""Extension of exposures."""

from __future__ import annotations

import datetime
import functools

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    ExposureSource,
    InputError,
    OnLeveler,
    Periods,
    Table,
    choice,
    in_order,
)
from ratewright_exposure import PolicyRecords
from ratewright_rating import RateManual, RatingAlgorithm


@attrs.frozen
class ExtensionOfExposures(OnLeveler):
    r"""Re-rates every past policy or class cell under the current manual.

    $$\text{factor} = \frac{\sum_i \text{earned share}_i \times \text{premium at current rates}_i}
    {\sum_i \text{earned share}_i \times \text{premium charged}_i}$$

    Records with dates are written and earned by `source`. Cells with a `period` are summed as they
    stand. The premium charged is the records' `premium`, or else what a manual with dated versions
    gave on each policy's effective date.

    **Assumes** that the records hold each characteristic that today's manual rates on.

    **Misleads** when a new rating variable is missing from old records, or judgment credits have
    changed in a way that the manual does not show.
    """

    technique = "extension-of-exposures"
    reference = "Werner & Modlin, chapter 5"
    example = '''
        [given]
        cells = """
        year,class,exposure,premium
        2022,adult,900,405000
        2022,youth,150,108000
        2023,adult,950,456000
        2023,youth,140,107500
        """
        classes = """
        class,factor
        adult,1.0
        youth,1.7
        """

        [[step]]
        id = "on_level"
        technique = "extension-of-exposures"
        policies = "=cells"
        manual = [
          { name = "base rate", multiply = 500, times = "exposure" },
          { name = "class", multiply = "=classes" },
        ]
    '''
    trial = {"manual": [{"multiply": 500, "times": "exposure"}]}

    manual: RateManual = choice("The rate manual: a TOML file, or a list of its steps.")
    source: ExposureSource = choice(
        "What earns records that have dates.", attrs.Factory(PolicyRecords)
    )
    to_date: datetime.date = choice("Use the rates of this date.", datetime.date(2200, 12, 31))

    def compute(self, policies: Table, periods: Periods | None = None) -> Exhibit:
        """Re-rate the records.

        Args:
            policies: Policies, transactions that each describe the whole risk, written blocks, or
                cells of earned exposure by `period`; with the columns that the manual uses.
            periods: Just these periods.
        """
        if getattr(self.source, "endorsement", None) not in (None, "replacement"):
            raise InputError(
                "each transaction must describe the whole risk to be re-rated", where="source"
            )
        current = self._premium(
            policies, RatingAlgorithm(manual=self.manual, rates_of=self.to_date), periods
        )
        sheet = Exhibit.over("Extension of exposures", current["premium"], facts=current.facts)
        sheet = sheet.value(
            "on_level_premium",
            current.rows["premium"],
            "Premium at current rates",
            "amount",
            note="each record re-rated",
        )
        if "exposure" in current:
            sheet = sheet.value("exposure", current.rows["exposure"], format="amount")
            sheet = sheet.formula("average_premium", "on_level_premium / exposure")
        if policies.has("premium") or (self.manual.dated and policies.has("effective")):
            rater = None if policies.has("premium") else RatingAlgorithm(manual=self.manual)
            charged = self._premium(policies, rater, periods)["premium"]
            sheet = sheet.value(
                "premium",
                sheet.take("charged", charged).rows["charged"],
                "Premium charged",
                "amount",
            )
            sheet = sheet.formula(
                "factor", "on_level_premium / premium", "On-level factor", "factor"
            )
            return sheet.total("on_level_premium", "premium", factor="on_level_premium / premium")
        return sheet.with_answer("on_level_premium").total("on_level_premium")

    def _premium(
        self, table: Table, rater: RatingAlgorithm | None, periods: Periods | None
    ) -> Exhibit:
        """`premium`, and `exposure` if there is any, by segment and period."""
        if rater is not None:
            blank = (
                table.frame
                if table.has("premium")
                else table.frame.with_columns(premium=pl.lit(None))
            )
            table = table.with_frame(blank).with_prepare(functools.partial(_rerated, rater))
        keys = [*table.by, "period"]
        if table.has("effective") or table.has("start"):
            source = self.source
            if periods is not None and "periods" in source.options():
                source = source.with_choices(periods=periods)
            earned = source.run(
                **{"policies" if "policies" in source.inputs() else "blocks": table}
            )
            names = {
                f"earned_{name}": name
                for name in ("premium", "exposure")
                if f"earned_{name}" in earned
            }
            rows = earned.table.select(*keys, *names).rename(names)
            return Exhibit.from_frame(
                "Earned", rows, keys, by=table.by, calendar=earned.calendar, facts=earned.facts
            ).with_notes(*earned.notes)
        (rows,) = table.summed(_cells)
        if periods is not None:
            rows = rows.filter(pl.col("period").cast(str).is_in(periods.labels.cast(str).implode()))
        if (numbers := rows["period"].cast(pl.Int64, strict=False)).count() == rows.height:
            rows = rows.with_columns(numbers)
        return Exhibit.from_frame("Cells", in_order(rows, keys), keys, by=table.by)


def _cells(table: Table) -> list[pl.DataFrame]:
    amounts = [name for name in ("premium", "exposure") if table.has(name)]
    rows = table.typed(period="key", **dict.fromkeys(amounts, "number"))
    return [rows.group_by(*table.by, "period").agg(pl.sum(*amounts))]


def _rerated(rater: RatingAlgorithm, table: Table) -> Table:
    name = table.column("premium") if table.has("premium") else "premium"
    rows = table.frame.lazy().collect()
    if not table.has("action"):
        return table.with_frame(
            rows.with_columns(rater.premiums(table.with_frame(rows)).alias(name))
        )
    # A cancellation describes no risk, so it has nothing to rate.
    rated = ~table.typed(action="text?")["action"].str.contains("(?i)^cancel").fill_null(False)
    premiums = rater.premiums(table.with_frame(rows.filter(rated)))
    cells = pl.repeat(None, rows.height, dtype=pl.Float64, eager=True).scatter(
        rated.arg_true(), premiums
    )
    return table.with_frame(rows.with_columns(cells.alias(name)))
