"""Gross, ceded and net claims."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Method,
    choice,
    in_order,
    located,
)


@attrs.frozen
class Treaty:
    """A cover. It cedes `share` of what is above `retention`, up to `limit`.

    A figure may be keyed by origin; an origin that its `share` or `retention` omits is not covered.
    One that is covered must have its `limit`, if any origin has one.
    """

    kind: Literal["quota-share", "per-risk", "per-occurrence", "stop-loss"]
    share: Keyed | None = None
    retention: Keyed | None = None
    limit: Keyed | None = None

    def __attrs_post_init__(self) -> None:
        needed = "share" if self.kind == "quota-share" else "retention"
        if getattr(self, needed) is None:
            raise InputError(f"a {self.kind} treaty needs '{needed}'")


@attrs.frozen
class Reinsurance(Method):
    """Passes ultimate, reported and paid claims through treaties, in their order of inuring.

    **Assumes** that every recovery is collected.

    **Misleads** for a stop loss or an excess cover applied to expected amounts: the mean of a
    capped amount is less than the cap of its mean.
    """

    technique = "reinsurance"
    reference = "Friedland, chapter 14"
    example = '''
        [given]
        claims = """
        origin,claim,paid,reported
        2022,A,400,900
        2022,B,1300,1600
        2023,C,100,2500
        2023,D,250,700
        """

        [[step]]
        id = "net"
        technique = "reinsurance"
        paid = "=claims.paid"
        reported = "=claims.reported"
        treaties = [
          { kind = "per-risk", retention = 1000, limit = 1000 },
          { kind = "quota-share", share = 0.25 },
          { kind = "stop-loss", retention = 1500 },
        ]
    '''
    takes = dict.fromkeys(
        ("ultimate", "reported", "paid"), Amounts(("origin", "claim", "risk", "occurrence", "*"))
    )
    gives = {
        "gross_*": "Before reinsurance: `ultimate`, `reported`, `paid`, `ibnr` and `unpaid`.",
        "ceded_*": "The part of each that all the treaties together take.",
        "net_*": "The part of each that is left.",
    }
    variations = ({"ultimate": "=claims.reported * 1.2"},)

    treaties: tuple[Treaty, ...] = choice(
        "The covers in the order in which they apply, each with its `kind` (`quota-share`, "
        "`per-risk`, `per-occurrence` or `stop-loss`), the `share` that it takes, such as 0.25, "
        "and its `retention` and `limit` in money. A quota share needs a share, and the others a "
        "retention."
    )

    def compute(
        self,
        ultimate: Figures | None = None,
        reported: Figures | None = None,
        paid: Figures | None = None,
    ) -> Exhibit:
        """Net the claims down.

        Args:
            ultimate: Gross ultimates in money, by origin, and by `claim` or `occurrence` for excess
                covers. At least one of the three inputs is needed.
            reported: Gross reported claims in money, with the same keys as the other inputs.
            paid: Gross paid claims in money, with the same keys as the other inputs.
        """
        gross = {
            n: f
            for n, f in {"ultimate": ultimate, "reported": reported, "paid": paid}.items()
            if f is not None
        }
        if not gross:
            raise InputError("reinsurance needs 'ultimate', 'reported' or 'paid'")
        sheet = Exhibit.over("Claims through each treaty", *gross.values())
        kept = [key for key in sheet.keys if key not in ("claim", "risk", "occurrence")]
        sheet = sheet.with_rows(sheet.rows, by=[key for key in sheet.by if key in kept])
        for name, figures in gross.items():
            sheet = sheet.take(f"{name}_0", figures, f"Gross {name}", "amount")
            _refuse_repeated(sheet, f"{name}_0", name)
        for number, treaty in enumerate(self.treaties, start=1):
            with located(f"treaty {number}"):
                sheet = self._ceded(sheet, treaty, number, list(gross), kept)
        rows = in_order(sheet.rows.select(kept).unique(), kept)
        result = (
            Exhibit("Gross, ceded and net", rows, kept, by=sheet.by, calendar=sheet.calendar)
            if kept
            else Exhibit.single("Gross, ceded and net")
        )
        for name in gross:
            result = result.gather(f"gross_{name}", sheet[f"{name}_0"])
            result = result.gather(
                f"net_{name}", sheet[f"{name}_{len(self.treaties)}"], f"Net {name}"
            )
            result = result.formula(f"ceded_{name}", f"gross_{name} - net_{name}")
        for name, basis in (("ibnr", "reported"), ("unpaid", "paid")):
            for side in ("gross", "ceded", "net") if {"ultimate", basis} <= set(gross) else ():
                label = f"{side.title()} {name.replace('ibnr', 'IBNR')}"
                result = result.formula(
                    f"{side}_{name}", f"{side}_ultimate - {side}_{basis}", label
                )
        result = result.with_answer(f"net_{next(iter(gross))}")
        for name, figures in gross.items():
            if figures.calendar is not None:
                names = (f"{side}_{name}" for side in ("gross", "ceded", "net"))
                result = result.with_calendar(figures.calendar, *names)
        # The cells of a triangle are cumulative, so they have no total.
        if result.keys == result.by or ("age" in kept and _is_triangle(rows)):
            return result
        return result.total(*(column.name for column in result.columns))

    def _ceded(
        self, sheet: Exhibit, treaty: Treaty, number: int, names: list[str], kept: list[str]
    ) -> Exhibit:
        unit = {"per-occurrence": ["occurrence"], "per-risk": ["claim", "risk", "occurrence"]}.get(
            treaty.kind, []
        )
        units = [key for key in unit if key in sheet.keys]
        if unit and not units:
            raise InputError(
                f"a {treaty.kind} cover needs amounts keyed by {unit[0]}",
                fix="Name that column in by.",
            )
        terms = {}
        for term in ("share", "retention", "limit"):
            if (keyed := getattr(treaty, term)) is not None:
                terms[term] = f"{term}_{number}"
                sheet = sheet.take(
                    terms[term],
                    keyed,
                    f"{treaty.kind.capitalize()} {term}",
                    "percent" if term == "share" else "amount",
                    missing="override",
                )
                sheet.refuse(
                    ~pl.col(terms[term]).is_between(0, 1 if term == "share" else float("inf")),
                    f"the {term} is out of range",
                )
        sheet = _checked_for_gaps(sheet, terms, number)
        for name in names:
            before = f"{name}_{number - 1}"
            pooled = treaty.kind in ("per-occurrence", "stop-loss") and set(sheet.keys) != {
                *kept,
                *units,
            }
            within = "".join(f", {key}" for key in (*kept, *units) if key not in sheet.by)
            subject = f"sum({before}{within})" if pooled else before
            ceded = f"max({subject} - {terms['retention']}, 0)" if "retention" in terms else subject
            ceded = f"min({ceded}, {terms['limit']})" if "limit" in terms else ceded
            ceded = f"{terms['share']} * {ceded}" if "share" in terms else ceded
            # A recovery on several claims together is shared among them by size.
            ceded = f"{ceded} * {before} / {subject}" if pooled else ceded
            sheet = sheet.formula(
                f"{name}_{number}",
                f"{before} - first_known({ceded}, 0)",
                f"{name.title()} after {treaty.kind}",
                keys=sheet.keys,
            )
        return sheet


def _is_triangle(rows: pl.DataFrame) -> bool:
    return rows.select(pl.exclude("age"), _one=1).n_unique() < rows.height


def _refuse_repeated(sheet: Exhibit, column: str, name: str) -> None:
    """An amount that lacks a key of the others would be counted once under each of its labels."""
    own = sheet.column(column).keys
    if sheet[column].frame.height < sheet.rows.height:
        lacking = " and ".join(key for key in sheet.keys if key not in own)
        fix = "Key ultimate, reported and paid alike, or net them down in separate steps."
        raise InputError(f"it is not keyed by {lacking}, as the others are", where=name, fix=fix)


def _checked_for_gaps(sheet: Exhibit, terms: dict[str, str], number: int) -> Exhibit:
    covered = pl.all_horizontal(pl.col(terms[n]).is_not_null() for n in terms if n != "limit")
    has_share = pl.lit(True)
    if "share" in terms:
        sheet = sheet.warn(
            pl.col(terms["share"]).is_null(),
            f"Treaty {number} has no share for some claims, and cedes none",
            "Give their share; 0 if they are not covered.",
        )
        has_share = pl.col(terms["share"]).fill_null(0) > 0
    if "limit" in terms:
        sheet.refuse(
            has_share & covered & pl.col(terms["limit"]).is_null(),
            "it is covered, but has no limit",
            "Give its limit; for unlimited cover, one that no claim reaches.",
        )
    return sheet.flag(
        has_share & ~covered, f"Treaty {number} has no terms for some claims, and cedes none"
    )
