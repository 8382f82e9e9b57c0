"""The columns of claim records, and their usual other names."""

from ratewright import Field, Rows
from ratewright_losses import _claim_columns as columns

DATES = {
    "accident_date": Field(
        "date",
        "The day of the accident, for accident periods.",
        also=("dol", "incident_date", "injury_date", "date_of_injury", "event_date"),
    ),
    "report_date": Field(
        "date",
        "The day of the claim's report, for report periods and counts.",
        also=("notification_date", "notice_date", "date_notified"),
    ),
    "effective": Field(
        "date",
        "The first day of the policy's term, for policy periods.",
        also=("policy_effective_date", "policy_effective", "policy_inception_date"),
    ),
    "close_date": Field(
        "date",
        "The day on which the claim closed, for counts. Blank while it is open.",
        also=("closed_date", "date_closed", "closing_date", "closure_date", "settlement_date"),
    ),
}
TRANSACTIONS = Rows(
    optional={
        "date": Field(
            "date",
            "The day of the transaction, or of the snapshot. A loss run at `as_of` needs none.",
            also=(
                "paid_date",
                "pay_date",
                "check_date",
                "trans_date",
                "txn_date",
                "evaluation_date",
                "as_of_date",
                "accounting_date",
                "booking_date",
            ),
        ),
        "claim": Field(
            "key", "The claim's number, for balances, terms and counts.", also="claim_no"
        ),
        "paid": Field(
            "number",
            "The payment, or with `paid_to_date` all that has been paid.",
            also=(*columns.PAYMENTS, *columns.LAST_RESORTS["paid"], *columns.TO_DATE["paid"]),
        ),
        "case": Field(
            "number",
            "The case reserve afterwards, or with `case_changes` its change.",
            also=(*columns.RESERVES, *columns.LAST_RESORTS["case"], *columns.RESERVE_CHANGES),
        ),
        "reported": Field(
            "number",
            "Paid plus case, read as `paid` is, where there is no case.",
            also=(*columns.INCURRED, *columns.TO_DATE["reported"]),
        ),
        "recoveries": Field(
            "number",
            "Salvage and subrogation received, read as `paid` is.",
            also=(
                *columns.RECOVERIES,
                *columns.LAST_RESORTS["recoveries"],
                *columns.TO_DATE["recoveries"],
            ),
        ),
        "amount": Field(
            "number",
            "The one amount of a row that has a `type`, in place of those four.",
            also="transaction_amount",
        ),
        "type": Field(
            "text",
            "Whether the `amount` is a payment, a reserve or a recovery.",
            also=(
                "transaction_type",
                "transaction_code",
                "transaction_kind",
                "entry_type",
                "transaction",
            ),
        ),
        "status": Field(
            "text",
            "Open, closed or reopened, for counts.",
            also="claim_status",
            words=("open", "closed", "reopened"),
        ),
        **DATES,
    },
)
