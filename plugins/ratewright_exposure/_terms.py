"""Reduces policy records to spans of cover at one full-term amount, summed by their dates."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import polars as pl

from ratewright import Clock, Earning, InputError, Table, note, warn

AMOUNTS = ("premium", "exposure", "units")
ROW = Table.ROW
Meaning = Literal["replacement", "change", "pro-rata"]
_ACTIONS = {
    "cancel": "cancel",
    "audit": "audit",
    **dict.fromkeys(("new", "incept", "issue", "renew"), "new"),
    **dict.fromkeys(("endors", "change"), "change"),
}
# The order of a policy's transactions on one day.
_RANKS = {"new": 0, "change": 1, "cancel": 2, "audit": 3}
_SETS_COVER = pl.col("action").is_in(["new", "change"])
_TERM = ["policy", "effective"]
# How far a refund may be from pro rata, as a share of the premium, for a difference of clocks.
_REFUND_SLACK = 0.01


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
    renewing: bool

    def needs_whole_policies(self, table: Table) -> bool:
        if table.has("date") or self.endorsements is not None:
            return True
        return self.renewing and table.has("policy")

    def reduce(self, table: Table) -> list[pl.DataFrame]:
        """Spans and audits summed by their dates, and the rows of `endorsements` that were used.

        A span's amounts hold from `date` until `until`, or to the end of the term; `cancels`
        tells a cancellation from a further change. A term is `continued` if its renewal is there.
        """
        rows = self._policies(table)
        amounts = [name for name in AMOUNTS if name in rows.columns]
        used = pl.DataFrame(schema={ROW: pl.Int64})
        if self.endorsements is not None:
            rows, used = self._endorsed(table, rows, self.endorsements, amounts)
        dates = ["effective", "expiration", *(["policy"] if self.listing else [])]
        if self.renewing and "policy" in rows.columns:
            last_begun = pl.col("effective").max().over("policy")
            rows = rows.with_columns(continued=last_begun >= pl.col("expiration"))
            dates.append("continued")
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
        kinds = {name: "number?" if dated else "number" for name in AMOUNTS if table.has(name)}
        if not kinds:
            table.column("premium")
        if self.listing or self.needs_whole_policies(table):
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
        if not dated:
            return rows
        rows = _with_actions(table, rows, "new")
        undated = pl.col("date").is_null() & (pl.col("action") != "new")
        table.refuse(rows, undated, "the transaction on policy {policy} has no date", "Fill it in.")
        return rows

    def _endorsed(
        self, table: Table, policies: pl.DataFrame, source: Table, amounts: list[str]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        if "date" in policies.columns:
            raise InputError(
                "it holds transactions, so endorsements cannot be given apart", where=table.name
            )
        # A policy's number and dates may be segments, and no transaction moves those.
        movable = [key for key in table.by if key not in (*_TERM, "expiration")]
        if not any(map(source.has, [*amounts, "action", *movable])):
            source.column(amounts[0])
        kinds = dict.fromkeys(amounts, "number??") | dict.fromkeys(movable, "key??")
        rows = source.with_by(()).typed(policy="key", date="date", action="text??", **kinds)
        rows = _with_actions(source, rows, "change").cast({"policy": pl.String})
        numbers = policies.schema["policy"]
        policies = policies.with_columns(pl.col("policy").cast(pl.String), action=pl.lit("new"))
        rows = _with_terms(rows, policies.drop(ROW, "action", *amounts, *movable))
        rows = rows.drop_nulls("effective")
        _refuse_outside(source, rows, "date", "transaction", pl.col("action") != "audit")
        touched = policies.join(rows, _TERM, "semi")
        fix = "Give each risk that is endorsed a number of its own."
        table.refuse_repeats(touched, _TERM, fix)
        rows = rows.with_columns(pl.col(key).cast(policies.schema[key]) for key in movable)
        both = [policies.with_columns(date="effective"), rows.with_columns(_apart=True)]
        joined = pl.concat(both, how="diagonal_relaxed").cast({"policy": numbers})
        return joined, rows.select(pl.col(ROW).cast(pl.Int64))

    def _spans(
        self, table: Table, rows: pl.DataFrame, amounts: list[str]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        rows = rows.with_columns(pl.max_horizontal("date", "effective").alias("date"))
        if "_apart" not in rows.columns:
            _refuse_outside(table, rows, "date", "transaction", pl.col("action") != "audit")
        rows = rows.with_columns(_rank=pl.col("action").replace_strict(_RANKS))
        rows = rows.sort(*_TERM, "date", "_rank", maintain_order=True)
        rows = rows.with_columns(pl.col(key).forward_fill().over(_TERM) for key in table.by)
        audits, rows = rows.filter(action="audit"), rows.filter(pl.col("action") != "audit")
        opens = pl.any_horizontal(map(_differs, _TERM))
        rows = rows.with_columns(_opens=opens, _term=opens.cum_sum(), _left=self._unexpired(rows))
        changed = _SETS_COVER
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
        self._warn_of_ties(table, rows)
        stated = rows
        rows = rows.with_columns(self._full_term(name).alias(name) for name in amounts)
        if self.meaning == "pro-rata" and "premium" in amounts:
            _warn_of_refunds(rows.with_columns(_refund=stated["premium"]))
        until: pl.Expr = pl.when(~pl.col("_opens").shift(-1)).then(pl.col("date").shift(-1))
        if "cancelled" in rows.columns:
            cancelled = pl.col("cancelled").max().over("_term")
            cause = "policy {policy} is changed on {date}, after its cancellation"
            source = table if self.endorsements is None else self.endorsements
            source.refuse(rows, changed & (pl.col("date") > cancelled), cause)
            until = pl.coalesce(until, cancelled)
        goes_on = (~pl.col("_opens") & changed).shift(-1, fill_value=False)
        spans = rows.with_columns(until=until, cancels=~goes_on).filter(changed)
        _warn_of_overlaps(spans)
        if self.meaning == "replacement" and audits.height:
            audits = self._adjustments(spans, audits, amounts)
        return spans, audits.with_columns(pl.col(amounts).fill_null(0.0))

    def _warn_of_ties(self, table: Table, rows: pl.DataFrame) -> None:
        """Two rows of one policy and day may be two risks, of which only the last would count."""
        tied = ~pl.col("_opens") & _SETS_COVER & ~_differs("date") & ~_differs("_rank")
        unlike = pl.any_horizontal(self.meaning == "replacement", *map(_differs, table.by))
        _warn_of_first(
            rows.filter(tied & unlike),
            "has two transactions on {date}, and the one listed last stands for the whole policy",
            "If they are two risks, give each a number of its own; if not, keep one.",
        )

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
        share = spans["_left"] - self._unexpired(spans, pl.coalesce("until", "expiration"))
        written = spans.with_columns(pl.col(amounts) * share).group_by(_TERM).agg(pl.sum(*amounts))
        audits = audits.join(written, _TERM, "left", suffix="_written", maintain_order="left")
        before = {
            n: pl.col(n).shift().forward_fill().over(_TERM).fill_null(pl.col(f"{n}_written"))
            for n in amounts
        }
        return audits.with_columns(pl.col(name) - before[name] for name in amounts)


def _with_terms(rows: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """Each transaction with the last term begun by its date, or an audit with the last ended."""

    def last(key: pl.Expr) -> pl.DataFrame:
        dated = terms.with_columns(_from=key).sort("_from", "effective")
        return rows.join_asof(
            dated, left_on="date", right_on="_from", by="policy", check_sortedness=False
        ).drop("_from")

    rows = rows.sort("date", maintain_order=True)
    begun, audit = last(pl.col("effective")), rows["action"] == "audit"
    if not audit.any():
        return begun
    ended = last(pl.coalesce(name for name in ("cancelled", "expiration") if name in terms.columns))
    earlier = audit & (ended["effective"] < begun["effective"]).fill_null(False)
    if earlier.any():
        note("An audit of a policy that has renewed is taken as that of the last term to end.")
    return pl.concat([begun.filter(~earlier), ended.filter(earlier)])


def _differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(name).shift())


def _warn_of_first(rows: pl.DataFrame, cause: str, fix: str) -> None:
    if rows.height:
        row = rows.row(0, named=True)
        more = f" ({rows.height - 1:,} more like it)" if rows.height > 1 else ""
        warn(f"Policy {row['policy']} {cause.format(**row)}{more}. {fix}")


def _warn_of_refunds(rows: pl.DataFrame) -> None:
    before = pl.col("premium").shift()
    gap = (pl.col("_refund").abs() - before * pl.col("_left")).abs()
    stated = (pl.col("action") == "cancel") & (pl.col("_refund") != 0)
    _warn_of_first(
        rows.filter(stated & (gap > _REFUND_SLACK * before.abs())),
        "is cancelled pro rata on {date}, and not for the {_refund:,.10g} that is given",
        "Give the difference as an audit, and leave the cancellation's premium blank.",
    )


def _warn_of_overlaps(spans: pl.DataFrame) -> None:
    """A file may put an endorsement's own date under `effective`, which makes it a new term."""
    ends = pl.coalesce("until", "expiration").shift()
    overlaps = ~_differs("policy") & _differs("effective") & (pl.col("effective") < ends)
    _warn_of_first(
        spans.filter(overlaps),
        "starts a term on {effective} before its last has ended, and both count in full",
        "Give every transaction the effective date of its term.",
    )


def _with_actions(table: Table, rows: pl.DataFrame, blank: str) -> pl.DataFrame:
    word = pl.col("action").str.to_lowercase().fill_null(blank)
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
    return rows.group_by(list(dict.fromkeys(keys))).agg(
        pl.sum(*amounts), policies=count.cast(pl.Float64)
    )
