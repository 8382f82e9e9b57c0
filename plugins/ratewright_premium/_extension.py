"""Extension of exposures."""

from __future__ import annotations

import datetime
from typing import Any

import attrs
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Experience,
    ExposureSource,
    Field,
    InputError,
    OnLeveler,
    Periods,
    Rows,
    Table,
    choice,
    in_order,
    located,
)
from ratewright_exposure import Ledger, PolicyRecords
from ratewright_premium._rerating import at_rates
from ratewright_rating import RateManual, RatingAlgorithm

_DATED_RATES = """effective,class,rate
2020-01-01,adult,450
2020-01-01,youth,720
2024-01-01,adult,500
2024-01-01,youth,850"""
_POLICIES = """policy,effective,expiration,class,exposure,premium
A,2022-04-01,2023-04-01,adult,1,450
B,2023-01-01,2024-01-01,youth,1,780"""


@attrs.frozen
class ExtensionOfExposures(OnLeveler):
    """Re-rates every past policy or class cell under the current manual.

    **Assumes** that the records hold each characteristic that today's manual rates on.

    **Misleads** when a new rating variable is missing from old records, or judgment credits have
    changed in a way that the manual does not show.
    """

    technique = "extension-of-exposures"
    reference = "Werner & Modlin, chapter 5"
    example = '''
        [given]
        cells = """
        period,class,exposure,premium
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
    takes = {
        "policies": Rows(
            optional={
                "period": Field("key", "For cells or written blocks, the period of the row."),
                "effective": Field("date", "For policies, the first day of cover."),
                "start": Field("date", "For written blocks, the first day of writing."),
                "exposure": Field("number", "The row's exposure."),
                "premium": Field("number", "The premium that was charged."),
                "action": Field("text", "For transactions, the kind. A cancellation is not rated."),
            },
            others="those that the manual rates on, and those that the source reads",
        ),
        "endorsements": Rows(others="as for the source, and those that the manual rates on"),
    }
    gives = {
        "on_level_premium": "The period's earned premium, with every record at current rates.",
        "exposure": "The period's earned exposure.",
        "average_premium": "The premium at current rates for each unit of exposure.",
        "premium": "The earned premium that was charged.",
    }
    variations = (
        {"periods": "2023"},
        {
            "manual": [{"multiply": {"rows": _DATED_RATES}, "times": "exposure"}],
            "to_date": "2023-06-30",
        },
        {"source": "written-blocks"},
        {"policies": _POLICIES, "source": {"technique": "policy-records", "as_of": "2023-06-30"}},
        {
            "policies": _POLICIES,
            "source": {"technique": "policy-records", "endorsement": "replacement"},
            "endorsements": "policy,date,class,exposure,premium\nA,2022-10-01,youth,1,800",
        },
    )

    manual: RateManual = choice(
        "The rate manual under which every record is rated again: a TOML file, or a list of its "
        "steps."
    )
    source: ExposureSource = choice(
        "The method that writes and earns records with dates, or an earlier step that did. Cells "
        "by period need none.",
        attrs.Factory(PolicyRecords),
    )
    to_date: datetime.date = choice(
        "Use the version of a dated manual that is in force on this date. Left out, the latest "
        "version is used.",
        datetime.date(2200, 12, 31),
    )

    def compute(
        self, policies: Table, periods: Periods | None = None, endorsements: Table | None = None
    ) -> Exhibit:
        """Re-rate the records.

        Args:
            policies: Policies, transactions that each describe the whole risk, written blocks, or
                cells of earned exposure by `period`; with the columns that the manual uses.
            periods: The periods to show, such as `2021-2023`. By default all that the records
                reach.
            endorsements: Mid-term transactions that are kept apart from the policies, each
                describing the whole risk. Left out, there are none but those among the policies.
        """
        policies = Ledger.named(policies)
        source, inputs = self._source(policies, periods, endorsements)
        rater = RatingAlgorithm(manual=self.manual, rates_of=self.to_date)
        # Renewals that the source projects are at current rates already.
        unchanged = {name: each for name, each in inputs.items() if name != "changes"}
        current = _premium(policies, rater, periods, source, unchanged)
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
            past = None if policies.has("premium") else RatingAlgorithm(manual=self.manual)
            charged = _premium(policies, past, periods, source, inputs)["premium"]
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

    def _source(
        self, policies: Table, periods: Periods | None, endorsements: Table | None
    ) -> tuple[ExposureSource | None, dict[str, Any]]:
        """What earns the records, and its other inputs. Cells are earned already, and have none."""
        earlier = self.source.earlier
        source = self.source if earlier is None else earlier.method
        if not isinstance(source, ExposureSource):
            raise InputError(
                "it cannot be run again", where="source", fix="Give the method itself."
            )
        inputs = {} if earlier is None else dict(earlier.inputs)
        inputs = {name: each for name, each in inputs.items() if name not in ("policies", "blocks")}
        if endorsements is not None:
            inputs["endorsements"] = endorsements
        if not (policies.has("effective") or policies.has("start") or "blocks" in source.inputs()):
            if inputs or source != PolicyRecords():
                cause = f"{policies.name} has no dates, so its rows are taken as earned already"
                fix = "Leave it out, or use written-blocks for what was written in each period."
                raise InputError(cause, where="source", fix=fix)
            return None, {}
        if "endorsements" in inputs and "endorsements" not in source.inputs():
            raise InputError(f"{source.technique} does not read them", where="endorsements")
        if getattr(source, "endorsement", None) == "change":
            raise InputError(
                "each transaction must describe the whole risk to be re-rated", where="source"
            )
        return source if periods is None else _on_periods(source, periods), inputs


def _on_periods(source: ExposureSource, periods: Periods) -> ExposureSource:
    """The source, counting these periods as the amounts in them are counted."""
    options, choices = source.options(), dict[str, Any]()
    if "periods" in options:
        choices["periods"] = periods
    if "as_of" in options and "basis" in options:
        own = attrs.asdict(source, recurse=False)
        stated = None if own["basis"] == options["basis"].default else own["basis"]
        with located("source"):
            experience = Experience.of(periods, None, stated, own["as_of"])
        if experience.basis == "written":
            raise InputError("extension-of-exposures levels earned premium, and this is written")
        if experience.runs_to != Calendar.WHOLE:
            choices["as_of"] = experience.runs_to
        if experience.basis == "policy":
            choices["basis"] = "policy"
    return source.with_choices(**choices)


def _premium(
    table: Table,
    rater: RatingAlgorithm | None,
    periods: Periods | None,
    source: ExposureSource | None,
    inputs: dict[str, Any],
) -> Exhibit:
    """`premium`, and `exposure` if there is any, by segment and period."""
    if rater is not None:
        meaning, ledger = getattr(source, "endorsement", None), None
        if "endorsements" in inputs:
            later = Ledger.named(inputs["endorsements"], endorsements=True)
            later = at_rates(later, rater, attrs.evolve(Ledger.of(later), meaning=meaning))
            inputs = inputs | {"endorsements": later.in_memory()}
        elif source is not None and table.has("effective"):
            ledger = Ledger.of(table, meaning)
        table = at_rates(table, rater, ledger if ledger and ledger.has_transactions else None)
        if isinstance(source, PolicyRecords):
            # The manual gives a full term's premium, whatever the records held.
            source = source.with_choices(net_of_cancellations=False)
    keys = [*table.by, "period"]
    if source is not None:
        earned = source.run(
            **{"policies" if "policies" in source.inputs() else "blocks": table}, **inputs
        )
        names = {f"earned_{n}": n for n in ("premium", "exposure") if f"earned_{n}" in earned}
        rows = earned.table.select(*keys, *names).rename(names)
        return Exhibit.from_frame(
            "Earned", rows, keys, by=table.by, calendar=earned.calendar, facts=earned.facts
        ).with_notes(*earned.notes)
    (rows,) = table.summed(_cells)
    if periods is not None:
        labels, wanted = rows["period"].cast(str), periods.labels.cast(str)
        for label in wanted.filter(~wanted.is_in(labels.implode())):
            raise InputError(f"{table.name} has no cells for {label}", where="periods")
        rows = rows.filter(labels.is_in(wanted.implode()))
    if (numbers := rows["period"].cast(pl.Int64, strict=False)).count() == rows.height:
        rows = rows.with_columns(numbers)
    calendar = table.calendar if periods is None else periods.calendar
    return Exhibit.from_frame("Cells", in_order(rows, keys), keys, by=table.by, calendar=calendar)


def _cells(table: Table) -> list[pl.DataFrame]:
    amounts = [name for name in ("premium", "exposure") if table.has(name)]
    rows = table.typed(period="key", **dict.fromkeys(amounts, "number"))
    return [rows.group_by(*table.by, "period").agg(pl.sum(*amounts))]
