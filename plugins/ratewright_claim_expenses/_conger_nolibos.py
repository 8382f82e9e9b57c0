"""The generalised approach to ULAE of Conger and Nolibos."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    choice,
    note,
    some,
    warn,
)
from ratewright_claim_expenses._amounts import periods_of
from ratewright_claim_expenses._ulae import BALANCE, _ByRatio, with_pure_ibnr_checked, with_unpaid

_SHARES = ("opening_share", "maintaining_share", "closing_share")


@attrs.frozen
class UlaeCongerNolibos(_ByRatio):
    """Measures ULAE against a blend of the claims opened, maintained and closed in each year.

    **Assumes** that the years given go back to the start of the claims in `ultimate`, and that
    handling costs are in proportion to claim amounts.

    **Misleads** when the shares are guessed, or ULAE inflates faster than claims.
    """

    technique = "ulae-conger-nolibos"
    label = "ULAE: Conger-Nolibos"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        years = """
        period,paid_ulae,paid,opened
        2021,420,2100,5200
        2022,560,4200,6300
        2023,690,5700,7200
        """
        origins = """
        origin,ultimate
        2021,5600
        2022,6400
        2023,7300
        """

        [[step]]
        id = "unpaid_ulae"
        technique = "ulae-conger-nolibos"
        paid_ulae = "=years.paid_ulae"
        paid = "=years.paid"
        opened = "=years.opened"
        ultimate = "=origins.ultimate"
        opening_share = 0.6
        maintaining_share = 0.4
        selected_ratio = 0.105
    '''
    takes = {
        **dict.fromkeys(("opened", "paid", "closed"), Amounts("period")),
        **dict.fromkeys(_SHARES, Judgment("period")),
        "ultimate": BALANCE,
    }
    gives = {
        "ultimate": "The ultimate claims of all origins.",
        "paid_ulae": "All ULAE paid so far.",
        "basis": "The claims basis of all the periods.",
        "expected_claims": "Unpaid ULAE as the ratio times ultimate claims, less ULAE paid.",
        "bornhuetter_ferguson": "Unpaid ULAE as the ratio times what the basis has still to reach.",
        "development": "Unpaid ULAE as ULAE paid, grown as the basis has still to grow.",
        "ratios.opened": "The ultimate cost of the claims reported in the period.",
        "ratios.paid": "The claims paid in the period.",
        "ratios.closed": "The ultimate cost of the claims closed in the period.",
        "ratios.opening_share": "The share of ULAE that is spent opening claims.",
        "ratios.maintaining_share": "The share of ULAE that is spent maintaining claims.",
        "ratios.closing_share": "The share of ULAE that is spent closing claims.",
    }
    variations = (
        {"selected_ratio": 0.12, "form": "expected_claims"},
        {
            "maintaining_share": 0.3,
            "closing_share": 0.1,
            "closed": {"2021": 1500, "2022": 3900, "2023": 5500},
        },
    )

    opening_share: Keyed = choice(
        "The share of ULAE that is spent opening claims. The three shares add up to one.",
        at_least=0,
        at_most=1,
    )
    maintaining_share: Keyed = choice(
        "The share of ULAE that is spent maintaining claims, which goes with the amount paid.",
        at_least=0,
        at_most=1,
    )
    closing_share: Keyed = choice(
        "The share of ULAE that is spent closing claims. Above zero, it needs `closed`.",
        0,
        at_least=0,
        at_most=1,
    )
    form: Literal["expected_claims", "bornhuetter_ferguson", "development"] = choice(
        "Which of the three estimates of unpaid ULAE is the answer. They differ only if a ratio "
        "is selected.",
        "bornhuetter_ferguson",
    )

    def compute(
        self,
        paid_ulae: Figures,
        opened: Figures,
        paid: Figures,
        ultimate: Figures,
        closed: Figures | None = None,
    ) -> Exhibit:
        """Build the claims basis and apply the ratio.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money.
            opened: The ultimate cost of the claims reported in each calendar period, in money.
            paid: The claims paid in each calendar period, in money, or a cumulative paid triangle.
            ultimate: The ultimate claims of all origins, in money, in all or by origin.
            closed: The ultimate cost of the claims closed in each calendar period, in money. It is
                left out if `closing_share` is zero.
        """
        shares = {name: Figures.of(getattr(self, name)) for name in _SHARES}
        basis = "opening_share * opened + maintaining_share * paid"
        if closed is not None:
            basis += " + closing_share * closed"
        ratios = self._ratios(
            basis, paid_ulae=paid_ulae, opened=opened, paid=paid, closed=closed, **shares
        )
        ratios.refuse(
            (pl.sum_horizontal(_SHARES) - 1).abs() > 1e-9, "the three shares do not add up to one"
        )
        if closed is None and ratios.rows["closing_share"].sum():
            raise InputError("a closing share needs 'closed'")
        if closed is not None and not ratios.rows["closing_share"].sum():
            note("closed has no weight, since closing_share is zero.")
        if self.form == "development" and self.selected_ratio is not None:
            warn("The development form does not use selected_ratio. Leave one of them out.")
        sheet = (
            self._summary(
                ratios, ultimate=ultimate, paid_ulae=ratios["paid_ulae"], basis=ratios["basis"]
            )
            .formula("expected_claims", "ratio * ultimate - paid_ulae", "As expected claims")
            .formula(
                "bornhuetter_ferguson", "ratio * (ultimate - basis)", "As Bornhuetter-Ferguson"
            )
            .formula("development", "paid_ulae * (ultimate / basis - 1)", "As development")
        )
        sheet = sheet.warn(
            pl.col("basis") > pl.col("ultimate") * (1 + 1e-9),
            "The claims basis is more than the ultimate claims.",
            "Give the ultimates of every origin that was handled in these periods.",
        )
        return with_unpaid(sheet, self.form)


@attrs.frozen
class UlaeCongerNolibosSimplified(_ByRatio):
    """The generalised approach, with accident-year ultimates standing in for claims opened.

    **Assumes** that closing a claim costs no more than maintaining it, and that pure IBNR changes
    little from year to year.

    **Misleads** for a fast-growing book with long reporting delays.
    """

    technique = "ulae-conger-nolibos-simplified"
    label = "ULAE: Conger-Nolibos, simplified"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        years = """
        period,paid_ulae,paid
        2021,420,2100
        2022,560,4200
        2023,690,5700
        """
        origins = """
        origin,ultimate
        2021,5600
        2022,6400
        2023,7300
        """

        [[step]]
        id = "unpaid_ulae"
        technique = "ulae-conger-nolibos-simplified"
        paid_ulae = "=years.paid_ulae"
        paid = "=years.paid"
        ultimate = "=origins.ultimate"
        pure_ibnr = 600
        opening_share = 0.6
    '''
    takes = {"paid": Amounts("period"), "ultimate": Amounts("origin")}
    gives = {
        "ultimate": "The ultimate claims of all origins.",
        "paid": "All claims paid so far.",
        "unpaid": "All unpaid claims.",
        "pure_ibnr": "The cost of the claims not yet reported.",
        "opening_share": "The share of ULAE that is spent opening claims.",
        "ratios.ultimate": "The ultimate claims of the accident period of the same name.",
        "ratios.paid": "The claims paid in the period.",
        "ratios.opening_share": "The share of ULAE that is spent opening claims.",
    }
    variations = ({"unpaid": 9000},)

    opening_share: Keyed = choice(
        "The share of ULAE that is spent opening claims. The rest is spent as they are paid.",
        at_least=0,
        at_most=1,
    )

    def compute(
        self,
        paid_ulae: Figures | None = None,
        paid: Figures | None = None,
        ultimate: Figures | None = None,
        pure_ibnr: Figures | None = None,
        unpaid: Figures | None = None,
    ) -> Exhibit:
        """Build the claims basis and apply the ratio.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money. With `selected_ratio` and
                `unpaid`, it may be left out along with `paid` and `ultimate`.
            paid: The claims paid in each calendar period, in money, or a cumulative paid triangle.
            ultimate: The ultimate claims of each accident period, in money. They stand for the
                claims opened in the calendar period of the same name.
            pure_ibnr: The cost of the claims not yet reported, in money, in all or by origin. It
                is always needed.
            unpaid: All unpaid claims, in money. If they are left out, they are the ultimates less
                the payments, which is right if the years go back to the start of the book.
        """
        pure_ibnr = self._needed("pure_ibnr", pure_ibnr)
        if not self._has_history(paid_ulae=paid_ulae, paid=paid, ultimate=ultimate):
            unpaid = self._needed("unpaid", unpaid)
            return self._applied(self._summary(None, pure_ibnr=pure_ibnr, unpaid=unpaid))
        paid, ultimate = self._needed("paid", paid), self._needed("ultimate", ultimate)
        basis = "opening_share * ultimate + (1 - opening_share) * paid"
        ratios = self._ratios(
            basis,
            paid_ulae=paid_ulae,
            ultimate=ultimate,
            paid=paid,
            opening_share=Figures.of(self.opening_share),
        )
        if unpaid is None:
            if lone := sorted(periods_of(ultimate) ^ periods_of(paid)):
                warn(
                    f"Unpaid claims are the ultimates less the payments, and only one of them has "
                    f"a figure for {some(lone)}. Give unpaid."
                )
            sheet = self._summary(ratios, pure_ibnr=pure_ibnr, ultimate=ultimate, paid=paid)
            sheet = sheet.formula("unpaid", "ultimate - paid", "Unpaid claims")
        else:
            sheet = self._summary(ratios, pure_ibnr=pure_ibnr, unpaid=unpaid)
            # They only serve the ratio, for which the periods with ULAE are enough.
            ultimate.set_aside()
            paid.set_aside()
        return self._applied(sheet)

    def _applied(self, sheet: Exhibit) -> Exhibit:
        sheet = with_pure_ibnr_checked(sheet, "unpaid")
        sheet = sheet.take("opening_share", self.opening_share, format="percent")
        return with_unpaid(
            sheet, "ratio * (opening_share * pure_ibnr + (1 - opening_share) * unpaid)"
        )
