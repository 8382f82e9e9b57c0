"""What a table of policies is, a listing or a ledger of transactions, and which column is which."""

from __future__ import annotations

import re
from typing import Literal

import attrs
import polars as pl

from ratewright import Field, Rows, Table, warn
from ratewright_exposure._headers import FURTHER, own_header, settled
from ratewright_exposure._kinds import WORDS, are_returns, kinds_of
from ratewright_exposure._months import first_days
from ratewright_exposure._strays import SNAPSHOT

Meaning = Literal["replacement", "change", "pro-rata"]
AMOUNTS = ("premium", "exposure", "units")

_PREMIUM: tuple[str, ...] = (
    "transaction_premium",
    "booked_premium",
    "premium_change",
    "transaction_amount",
)
_PREMIUM += FURTHER["premium"]
_DATE = (
    "transaction_effective_date",
    "transaction_effective",
    "endorsement_effective_date",
    "change_effective_date",
    "edit_effective_date",
    "endorsement_date",
    "change_date",
)
_TERM_STARTS = (
    "term_effective_date",
    "term_effective",
    "term_start_date",
    "term_start",
    *FURTHER["effective"],
)
_TERM_ENDS = (
    "term_expiration_date",
    "term_expiration",
    "term_end_date",
    "term_end",
    *FURTHER["expiration"],
)
_ACTION = Field(
    "text",
    "The kind of transaction: new, renewal, endorsement, cancellation, reinstatement or audit, "
    "in a usual spelling or code.",
    also=("transaction_type", "transaction_code", "transaction_cd", "transaction_kind", "job_type"),
    words=WORDS,
)
_BOOKED = Field(
    "date",
    "The day on which the transaction was booked, if that may be later than it takes effect.",
    also=tuple(
        f"{word}_date"
        for word in (
            *("booking", "booked", "book", "accounting", "acctg", "posting", "posted", "post"),
            *("entry", "process", "processed", "processing"),
        )
    ),
)
POLICIES = Rows(
    {"effective": Field("date", "The first day of the policy's term.", also=_TERM_STARTS)},
    {
        "expiration": Field("date", "The day after the last day of the term.", also=_TERM_ENDS),
        "term_months": Field("whole", "The term in months, where there is no expiration."),
        "premium": Field("number", "The premium for the full term.", also=_PREMIUM),
        "exposure": Field("number", "The exposure for the full term, such as car-years."),
        "units": Field("number", "The cars, homes or other units that are insured."),
        "cancelled": Field(
            "date",
            "The day from which the policy is cancelled, if it is.",
            also=("termination_date", "lapse_date"),
        ),
        "return_premium": Field(
            "number",
            "What was returned on the day `cancelled`. By default pro rata.",
            also=("returned_premium", "premium_returned", "refund", "premium_refund"),
        ),
        "policy_count": Field("number", "The number of like policies that the row is for."),
        "policy": Field("key", "The policy's number, which its later terms may share."),
        "date": Field("date", "The day from which a transaction applies.", also=_DATE),
        "booked": _BOOKED,
        "action": _ACTION,
    },
)
ENDORSEMENTS = Rows(
    {
        "policy": Field("key", "The number of the policy that is changed."),
        "date": Field("date", "The day from which the change applies.", also=_DATE),
    },
    {
        "premium": Field("number", "The premium, as `endorsement` says.", also=_PREMIUM),
        "exposure": Field("number", "The exposure, as `endorsement` says."),
        "units": Field("number", "The units, as `endorsement` says."),
        "policy_count": Field(
            "number", "How many of a group's policies it is for; by default all."
        ),
        "booked": _BOOKED,
        "action": _ACTION,
    },
)
# A column with such a name gives the kinds of transaction only if its cells are such kinds.
_MAY_BE_KINDS = r"type|kind|code|activity|event|trans|txn|entry|desc|reason|renew"
_CELLS_LOOKED_AT = 500
# An amount with such a name is what was booked.
_AS_BOOKED = r"(?i)writ|book|trans|txn|[gnd]wp"
_FOR_THE_TERM = r"(?i)annual|term"
# Headers that say whose date they are, in lower case and with only their letters.
_OF_THE_TERM = r"(policy|pol|term)(effective|eff|inception|start)(date|dt)?"
_OF_THE_EFFECT = r"(transaction|trans?|txn|trx|endorsement|endt|change)(effective|eff)(date|dt)?"
_OF_THE_ENTRY = r"(transaction|trans?|txn|trx)?(date|dt)"
_OF_EITHER = r"(effective|eff)(date|dt)?"
_ACCOUNTS = (
    r"(transaction|trans?|txn|premium)?(gl|ledger|(gl|ledger)?"
    r"(book(ing|ed)?|account(ing)?|acctg|acctng|acct|actg|post(ing|ed)?))"
)
_OF_THE_ACCOUNTS = rf"{_ACCOUNTS}(effective|eff)?(date|dt|on)|date(booked|posted)"
_OF_THE_MONTH = rf"{_ACCOUNTS}(year|yr)?(month|mth|mo|period|per|prd|ym|yyyymm)"


@attrs.frozen
class Ledger:
    """How `policy-records` reads a table, for a method that works on the rows before it does.

    `headers` has the table's own for `effective`, `date`, `booked` and `action`, where it has
    them. Without `has_transactions` the table is a listing. `meaning` is as for `endorsement`.
    """

    headers: dict[str, str]
    has_transactions: bool
    meaning: Meaning | None

    @classmethod
    def of(cls, table: Table, endorsement: Meaning | None = None) -> Ledger:
        names = ("effective", "date", "booked", "action")
        headers = {name: table.column(name) for name in names if table.has(name)}
        # The day of an extract is no transaction's.
        if endorsement is None and re.search(SNAPSHOT, _letters(headers.get("date", ""))):
            del headers["date"]
        _tell_dates_apart(table, headers)
        if "action" not in headers and table.has("policy") and (found := _column_of_kinds(table)):
            headers["action"] = found
        marked = "action" in headers or endorsement == "pro-rata"
        has_transactions = "date" in headers or (marked and table.has("policy"))
        if has_transactions:
            _find_booking(table, headers)
        if not has_transactions and not re.search(r"(?i)book|acc", headers.get("booked", "book")):
            # The day on which a listing's row was entered says nothing of the accounts.
            del headers["booked"]
        if endorsement is None and has_transactions:
            premium = own_header(table, "premium")
            booked = "booked" in headers and not re.search(_FOR_THE_TERM, premium)
            if booked or re.search(_AS_BOOKED, premium) or "date" not in headers:
                endorsement = "pro-rata"
        return cls(headers, has_transactions, endorsement)

    @staticmethod
    def named(table: Table, endorsements: bool = False) -> Table:
        """The table, which finds its columns by the headers that `policy-records` knows."""
        return settled(table.with_other_names((ENDORSEMENTS if endorsements else POLICIES).fields))

    def typed(self, table: Table, **kinds: str) -> pl.DataFrame:
        """As `Table.typed`, with the `headers`. An `action` comes as its kind, or null if blank."""
        booked = self.headers.get("booked", "")
        own = _letters(table.own_headers.get(booked, booked))
        if "booked" in kinds and re.fullmatch(_OF_THE_MONTH, own):
            del kinds["booked"]
            return self.typed(table, **kinds).with_columns(booked=first_days(table, booked))
        # A column is asked for by its header only where its name would find another.
        asked = {
            name: header
            for name, header in self.headers.items()
            if name in kinds and not (table.has(name) and table.column(name) == header)
        }
        rows = table.typed(**{asked.get(name, name): kind for name, kind in kinds.items()})
        rows = rows.with_columns(**{name: pl.col(header) for name, header in asked.items()})
        if "action" not in kinds:
            return rows
        rows = rows.with_columns(
            _kind=kinds_of(rows["action"]), returns=are_returns(rows["action"])
        )
        unknown = pl.col("_kind").is_null() & pl.col("action").is_not_null()
        fix = "Write new, renewal, endorsement, cancellation, reinstatement or audit."
        table.refuse(rows, unknown, "'{action}' is not a kind of transaction", fix)
        return rows if "action" in table.by else rows.drop("action")

    def kinds(self, table: Table) -> pl.Series:
        """Each row's kind: `new`, `renewal`, `change`, `cancel`, `flat`, `reinstate` or `audit`.

        With none given, a row that is dated after its term's first day is a `change`.
        """
        dates = {name: "date?" for name in ("effective", "date") if name in self.headers}
        rows = self.typed(table.with_by(()), action="text??", **dates)
        later = pl.col("date") > pl.col("effective") if "date" in dates else pl.lit(False)
        if "effective" not in dates:
            later = pl.lit(True)
        guess = pl.when(later).then(pl.lit("change")).otherwise(pl.lit("new"))
        return rows.select(pl.coalesce("_kind", guess)).to_series()


def _letters(header: str) -> str:
    return re.sub(r"[^a-z]", "", header.lower())


def _find_booking(table: Table, headers: dict[str, str]) -> None:
    """The accounts' own day or month stands before the day on which a row was entered."""
    if "booked" in headers and re.search(r"book|acc|post", headers["booked"].lower()):
        return
    for pattern in (_OF_THE_ACCOUNTS, _OF_THE_MONTH):
        for header in table.columns:
            if re.fullmatch(pattern, _letters(header)) and header not in headers.values():
                headers["booked"] = header
                return


def _tell_dates_apart(table: Table, headers: dict[str, str]) -> None:
    """A header means another thing beside one that is more exact."""
    letters = {header: _letters(header) for header in table.columns}
    term, effect, entry, either = (
        next((header for header in letters if re.fullmatch(pattern, letters[header])), None)
        for pattern in (_OF_THE_TERM, _OF_THE_EFFECT, _OF_THE_ENTRY, _OF_EITHER)
    )
    # Beside `Policy Effective Date`, `Effective Date` is the transaction's.
    if term and either and either != "effective":
        headers["effective"], effect = term, effect or either
    # Beside `Transaction Effective Date`, `Transaction Date` is that of the booking.
    if effect:
        headers["date"] = effect
        if entry:
            headers.setdefault("booked", entry)


def warn_of_unread_cancellations(table: Table) -> None:
    """A listing may tell of cancellations in a column that has no usual name, or no dates."""
    if table.has("cancelled"):
        return
    for header in (header for header in table.columns if header not in table.by):
        named = re.search(r"(?i)cancel|canx|cxl|terminat", header)
        if named or "status" in header.lower():
            cells = _first_cells(table, header).str.to_lowercase()
            told = ~cells.is_in(["n", "no", "false", "0"]) if named else cells.str.contains("^canc")
            if told.any():
                warn(
                    f"{table.name}: the column '{header}' tells of cancellations, and is not read, "
                    "so every policy runs its full term. Give their days in a column cancelled."
                )


def warn_of_unread_returns(table: Table) -> None:
    if not table.has("cancelled") and table.has("return_premium"):
        header = table.column("return_premium")
        if _first_cells(table, header).str.contains("[1-9]").any():
            warn(
                f"{table.name}: the column '{header}' is not taken off the premium, since no day "
                "is given for it. Add a column cancelled, or net the two in a prepare step."
            )


def _first_cells(table: Table, header: str) -> pl.Series:
    first = table.frame.lazy().select(header).head(_CELLS_LOOKED_AT).collect()
    return first[header].cast(pl.String).drop_nulls()


def _column_of_kinds(table: Table) -> str | None:
    schema = table.frame.collect_schema()
    for header in table.columns:
        is_text = schema[header] in (pl.String, pl.Categorical, pl.Enum)
        if is_text and re.search(_MAY_BE_KINDS, header.lower()):
            cells = _first_cells(table, header)
            kinds = kinds_of(cells).drop_nulls()
            # A single letter is as likely a class as a kind.
            opens = kinds.is_in(["new", "renewal"]).any() and (cells.str.len_chars() > 1).any()
            if opens and len(kinds) > len(cells) / 2:
                return table.column(header)
    return None
