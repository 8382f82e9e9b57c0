"""Reduces policy records to spans of cover at one full-term amount, summed by their dates."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import polars as pl

from ratewright import Clock, Earning, InputError, Table

AMOUNTS = ("premium", "exposure", "units")
ROW = Table.ROW
Meaning = Literal["replacement", "change", "pro-rata"]
_ACTIONS = {
    "cancel": "cancel",
    "audit": "audit",
    **dict.fromkeys(("new", "incept", "issue", "renew", "endors", "change"), "other"),
}


@attrs.frozen(eq=False)
class Reading:
    """How to read the records. It goes to each part of them, on a Spark executor too."""

    term_months: int | None
    meaning: Meaning | None
    last_day_covered: bool
    clock: Clock
    earning: Earning
    endorsements: Table | None
    listing: bool

    def reduce(self, table: Table) -> list[pl.DataFrame]:
        """Spans and audits summed by their dates, and the rows of `endorsements` that were used.

        A span's amounts hold from `date` until `until`, or to the end of the term; `cancels`
        tells a cancellation from a further change.
        """
        rows = self._policies(table)
        amounts = [name for name in AMOUNTS if name in rows.columns]
        used = pl.DataFrame(schema={ROW: pl.Int64})
        if self.endorsements is not None:
            rows, used = self._endorsed(table, rows, self.endorsements, amounts)
        dates = ["effective", "expiration", *(["policy"] if self.listing else [])]
        audits = pl.DataFrame()
        if "date" in rows.columns:
            rows, audits = self._spans(table, rows, amounts)
            audits = _summed(audits, [*table.by, *dates, "date"], amounts)
            dates += ["date", "until", "cancels"]
        elif "cancelled" in rows.columns:
            rows, dates = rows.rename({"cancelled": "until"}), [*dates, "until"]
        return [_summed(rows, [*table.by, *dates], amounts), audits, used]

    def _policies(self, table: Table) -> pl.DataFrame:
        dated = table.has("date")
        kinds = {name: "number" + "?" * dated for name in AMOUNTS if table.has(name)}
        if not kinds:
            table.column("premium")
        if dated or self.endorsements is not None or self.listing:
            kinds["policy"] = "key"
        if dated:
            kinds |= {"date": "date?", "action": "text??"}
        if table.has("policy_count"):
            kinds["policy_count"] = "number"
        if table.has("cancelled"):
            kinds["cancelled"] = "date?"
        if table.has("expiration") or not (self.term_months or table.has("term_months")):
            rows = table.typed(effective="date", expiration="date", **kinds)
            if self.last_day_covered:
                rows = rows.with_columns(pl.col("expiration") + pl.duration(days=1))
        else:
            rows = table.typed(effective="date", term_months="whole??", **kinds)
            term = pl.coalesce("term_months", pl.lit(self.term_months, pl.Int64))
            bad = ~term.is_between(1, 1200).fill_null(False)
            table.refuse(rows, bad, "the term is not from 1 to 1,200 months")
            end = pl.col("effective").dt.offset_by(term.cast(pl.String) + "mo")
            rows = rows.with_columns(expiration=end)
        cause = "the expiration is not after the effective date {effective}"
        table.refuse(rows, pl.col("expiration") <= pl.col("effective"), cause, "Correct the dates.")
        if "cancelled" in kinds:
            _refuse_outside(table, rows, "cancelled", "cancellation", pl.lit(True))
        return _with_actions(table, rows) if dated else rows

    def _endorsed(
        self, table: Table, policies: pl.DataFrame, source: Table, amounts: list[str]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        if "date" in policies.columns:
            raise InputError(
                "it holds transactions, so endorsements cannot be given apart", where=table.name
            )
        kinds = dict.fromkeys(amounts, "number??") | dict.fromkeys(table.by, "key??")
        rows = source.with_by(()).typed(policy="key", date="date", action="text??", **kinds)
        rows = _with_actions(source, rows).with_columns(pl.col("policy").cast(pl.String))
        policies = policies.with_columns(pl.col("policy").cast(pl.String), action=pl.lit("other"))
        terms = policies.drop(ROW, "action", *amounts, *table.by).sort("effective")
        # A policy number may serve several terms; a transaction is for the last one begun.
        rows = rows.sort("date", maintain_order=True).join_asof(
            terms, left_on="date", right_on="effective", by="policy", check_sortedness=False
        )
        rows = rows.drop_nulls("effective")
        _refuse_outside(source, rows, "date", "transaction", pl.col("action") != "audit")
        touched = policies.join(rows, ["policy", "effective"], "semi")
        fix = "Give each risk that is endorsed a number of its own."
        table.refuse_repeats(touched, ["policy", "effective"], fix)
        rows = rows.with_columns(pl.col(key).cast(policies.schema[key]) for key in table.by)
        both = [policies.with_columns(date="effective"), rows.with_columns(_apart=True)]
        return pl.concat(both, how="diagonal_relaxed"), rows.select(pl.col(ROW).cast(pl.Int64))

    def _spans(
        self, table: Table, rows: pl.DataFrame, amounts: list[str]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        term = ["policy", "effective"]
        rows = rows.with_columns(pl.max_horizontal("date", "effective").alias("date"))
        if "_apart" not in rows.columns:
            _refuse_outside(table, rows, "date", "transaction", pl.col("action") != "audit")
        rows = rows.with_columns(_late=pl.col("action") != "other").sort(
            *term, "date", "_late", maintain_order=True
        )
        rows = rows.with_columns(pl.col(key).forward_fill().over(term) for key in table.by)
        audits, rows = rows.filter(action="audit"), rows.filter(pl.col("action") != "audit")
        opens = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in term)
        rows = rows.with_columns(_opens=opens, _term=opens.cum_sum(), _left=self._unexpired(rows))
        changed = pl.col("action") == "other"
        unclear = not rows.filter(~pl.col("_opens") & changed).is_empty() or audits.height
        if self.meaning is None and unclear:
            fix = "Set endorsement to replacement (the new full-term amount), change or pro-rata."
            raise InputError(
                "it is not said what an endorsement's amount is", where=table.name, fix=fix
            )
        for name in amounts:
            table.refuse(rows, pl.col("_opens") & pl.col(name).is_null(), f"the {name} is empty")
        table.refuse(
            rows, pl.col("_opens") & ~changed, "policy {policy} is cancelled but never written"
        )
        rows = rows.with_columns(self._full_term(name).alias(name) for name in amounts)
        until: pl.Expr = pl.when(~pl.col("_opens").shift(-1)).then(pl.col("date").shift(-1))
        if "cancelled" in rows.columns:
            cancelled = pl.col("cancelled").max().over("_term")
            cause = "policy {policy} is changed on {date}, after its cancellation"
            source = table if self.endorsements is None else self.endorsements
            source.refuse(rows, changed & (pl.col("date") > cancelled), cause)
            until = pl.coalesce(until, cancelled)
        goes_on = (~pl.col("_opens") & changed).shift(-1, fill_value=False)
        spans = rows.with_columns(until=until, cancels=~goes_on).filter(changed)
        if self.meaning == "replacement" and audits.height:
            audits = self._adjustments(spans, audits, amounts)
        return spans, audits.with_columns(pl.col(amounts).fill_null(0.0))

    def _unexpired(self, rows: pl.DataFrame, day: Any = "date") -> pl.Series:
        start, end, now = (
            self.clock.time(rows.select(each).to_series().to_numpy())
            for each in ("effective", "expiration", day)
        )
        return pl.Series(self.earning.share(start, end.clip(start + 1e-9), now, end + 1))

    def _full_term(self, name: str) -> pl.Expr:
        value, cancels = pl.col(name), pl.col("action") == "cancel"
        if self.meaning in (None, "replacement"):
            return value.forward_fill()
        if self.meaning == "pro-rata" and name != "units":
            value = pl.when(pl.col("_left") > 0).then(value / pl.col("_left"))
        # After a cancellation, a reinstatement starts again from nothing.
        spell = (pl.col("_opens") | cancels).cum_sum()
        return pl.when(~cancels).then(value).fill_null(0.0).cum_sum().over(spell)

    def _adjustments(
        self, spans: pl.DataFrame, audits: pl.DataFrame, amounts: list[str]
    ) -> pl.DataFrame:
        """What each audited total adds to the amount written before it."""
        term = ["policy", "effective"]
        share = spans["_left"] - self._unexpired(spans, pl.coalesce("until", "expiration"))
        written = spans.with_columns(pl.col(amounts) * share).group_by(term).agg(pl.sum(*amounts))
        audits = audits.join(written, term, "left", suffix="_written", maintain_order="left")
        before = {
            n: pl.col(n).shift().forward_fill().over(term).fill_null(pl.col(f"{n}_written"))
            for n in amounts
        }
        return audits.with_columns(pl.col(name) - before[name] for name in amounts)


def _with_actions(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    word = pl.col("action").str.to_lowercase().fill_null("new")
    kind = pl.coalesce(
        pl.when(word.str.starts_with(stem)).then(pl.lit(k)) for stem, k in _ACTIONS.items()
    )
    fix = "Write new, endorsement, cancellation or audit."
    table.refuse(rows, kind.is_null(), "'{action}' is not a kind of transaction", fix)
    return rows.with_columns(action=kind)


def _refuse_outside(table: Table, rows: pl.DataFrame, day: str, what: str, among: pl.Expr) -> None:
    outside = among & ~pl.col(day).is_between("effective", "expiration")
    cause = f"the {what} on {{{day}}} is outside the term, {{effective}} to {{expiration}}"
    table.refuse(rows, outside, cause, "Correct the date.")


def _summed(rows: pl.DataFrame, keys: list[str], amounts: list[str]) -> pl.DataFrame:
    count = pl.sum("policy_count") if "policy_count" in rows.columns else pl.len()
    return rows.group_by(keys).agg(pl.sum(*amounts), policies=count.cast(pl.Float64))
