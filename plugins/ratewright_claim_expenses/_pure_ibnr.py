"""The part of IBNR that is for claims not yet reported."""

from __future__ import annotations

from typing import Any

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
    Reference,
    choice,
    in_order,
)
from ratewright_claim_expenses._amounts import balances

_OWN_SEVERITY = ("share_of_latest", "severity")
_CLOSED = {"2022": 80, "2023": 40}


@attrs.frozen
class PureIbnr(Method):
    """Splits IBNR into claims not yet reported and development on known claims.

    **Assumes** that late claims cost what the chosen severity says.

    **Misleads** where late claims are much larger than early ones, as in liability lines.
    """

    technique = "pure-ibnr"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        years = """
        origin,ultimate,reported,ultimate_counts,reported_counts
        2022,2100,1900,105,103
        2023,2530,1600,115,92
        """

        [[step]]
        id = "split"
        technique = "pure-ibnr"
        ultimate = "=years.ultimate"
        reported = "=years.reported"
        ultimate_counts = "=years.ultimate_counts"
        reported_counts = "=years.reported_counts"
    '''
    takes = {
        "ultimate": Amounts("origin"),
        "reported": Amounts("origin"),
        "paid": Reference("origin", only_with="closed_counts", not_with=_OWN_SEVERITY, split=True),
        "closed_counts": Reference("origin", only_with="paid", not_with=_OWN_SEVERITY, split=True),
        "ultimate_counts": Amounts("origin", not_with="share_of_latest"),
        "reported_counts": Amounts("origin", not_with="share_of_latest"),
        "share_of_latest": Judgment("origin"),
        "severity": Judgment("origin", not_with="share_of_latest"),
    }
    gives = {
        "ultimate": "The origin's ultimate claims.",
        "reported": "The origin's reported claims.",
        "paid": "The origin's paid claims.",
        "ultimate_counts": "The origin's ultimate number of claims.",
        "reported_counts": "The number of claims reported so far.",
        "closed_counts": "The number of claims closed so far.",
        "share": "Pure IBNR as a share of the latest origin's ultimate.",
        "is_latest": "1 for the latest origin, to which that share applies, and 0 for the others.",
        "severity": "The mean cost of a late claim.",
        "late_counts": "The number of claims not yet reported.",
        "pure_ibnr": "The cost of the claims not yet reported.",
        "on_known_claims": "The rest of IBNR, which is development on known claims.",
    }
    variations = (
        {"ultimate_counts": None, "reported_counts": None, "share_of_latest": 0.05},
        {"severity": 25},
        {"closed_counts": _CLOSED, "paid": {"2022": 1400, "2023": 600}},
        {"paid": {"2022": 1400, "2023": 600}, "closed_counts": _CLOSED},
    )

    share_of_latest: Keyed | None = choice(
        "Pure IBNR as a share of the latest origin's ultimate claims, such as 0.05 or 5%. If it "
        "is left out, pure IBNR comes from the counts.",
        None,
        at_least=0,
        at_most=1,
    )
    severity: Keyed | None = choice(
        "The mean cost of a claim not yet reported, in money. If it is left out, it is the mean "
        "unpaid amount of the unclosed claims, given `paid` and `closed_counts`, or else the mean "
        "ultimate claim.",
        None,
        at_least=0,
    )

    def supply(self, given: dict[str, Any]) -> dict[str, Any]:
        return {name: balances(name, value) for name, value in given.items()}

    def compute(
        self,
        ultimate: Figures,
        reported: Figures | None = None,
        paid: Figures | None = None,
        ultimate_counts: Figures | None = None,
        reported_counts: Figures | None = None,
        closed_counts: Figures | None = None,
    ) -> Exhibit:
        """Split the IBNR. Each input is by origin, or a triangle whose latest diagonal is used.

        Args:
            ultimate: Each origin's ultimate claims, in money.
            reported: Each origin's reported claims, in money. If they are left out, the development
                on known claims is not shown.
            paid: Each origin's paid claims, in money, which with `closed_counts` give the severity
                of the unclosed claims.
            ultimate_counts: Each origin's ultimate number of claims, which is needed unless
                `share_of_latest` is given.
            reported_counts: Each origin's number of claims reported so far, which is needed unless
                `share_of_latest` is given.
            closed_counts: Each origin's number of claims closed so far, which with `paid` gives the
                severity of the unclosed claims.
        """
        given = {name: each for name, each in locals().items() if isinstance(each, Figures)}
        sheet = Exhibit.over("Pure IBNR", *given.values(), self.severity, self.share_of_latest)
        if sheet.keys:
            sheet = sheet.with_rows(in_order(sheet.rows, sheet.keys))
        sheet = sheet.take_all(
            **given, severity=self.severity, share=(self.share_of_latest, "percent")
        )
        if self.share_of_latest is not None:
            last = _is_latest(sheet)
            sheet = sheet.value("is_latest", last.cast(pl.Int8), "The latest origin", shown=False)
            sheet = sheet.formula("pure_ibnr", "is_latest * share * ultimate", "Pure IBNR")
        elif ultimate_counts is None or reported_counts is None:
            raise InputError(
                "pure-ibnr needs 'share_of_latest', or 'ultimate_counts' and 'reported_counts'"
            )
        else:
            if self.severity is None:
                unclosed = "(ultimate - paid) / (ultimate_counts - closed_counts)"
                sheet = sheet.formula(
                    "severity",
                    unclosed if paid is not None else "ultimate / ultimate_counts",
                    optional=True,
                )
            sheet = sheet.formula("late_counts", "ultimate_counts - reported_counts").warn(
                pl.col("late_counts") < 0,
                "More claims are reported than the ultimate count, so pure IBNR is negative.",
                "Count claims that close without payment in both, or in neither.",
            )
            sheet = sheet.formula(
                "pure_ibnr", "where(late_counts, late_counts * severity, 0)", "Pure IBNR"
            )
        if reported is not None:
            sheet = sheet.formula(
                "on_known_claims", "ultimate - reported - pure_ibnr", "Development on known claims"
            )
        sheet = sheet.warn(
            pl.col("pure_ibnr").is_null(), "Pure IBNR is unknown.", "Fill in the blank figures."
        )
        totals = [name for name in ("ultimate", "pure_ibnr", "on_known_claims") if name in sheet]
        return sheet.with_answer("pure_ibnr").total(*totals)


def _is_latest(sheet: Exhibit) -> pl.Expr:
    """Marks each segment's last origin, in rows that are in order."""
    inner = [key for key in sheet.keys if key not in sheet.by]
    # Origins are dated or numbered. Words are segments, or a row for all earlier years.
    dated = (
        pl.col(inner[-1]).cast(pl.String).str.contains(r"^\D{0,3}\d") if inner else pl.lit(False)
    )
    if not sheet.rows.select(dated.any()).item():
        return pl.lit(True)
    place = pl.int_range(pl.len())
    return (place == place.filter(dated).max()).over([*sheet.by, *inner[:-1]] or pl.lit(1))
