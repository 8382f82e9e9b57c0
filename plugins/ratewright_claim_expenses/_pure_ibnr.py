"""The part of IBNR that is for claims not yet reported."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Method, choice


@attrs.frozen
class PureIbnr(Method):
    r"""Splits IBNR into claims not yet reported and development on known claims.

    $$\text{pure IBNR} = (\text{ultimate count} - \text{reported count}) \times \text{severity}$$

    or a share of the latest origin's ultimate. The severity is given, or is the mean unpaid amount
    of the origin's unclosed claims, or else its mean ultimate claim.

    **Assumes** that late claims cost what the chosen severity says.

    **Misleads** where late claims are much larger than early ones, as in liability lines.
    """

    technique = "pure-ibnr"
    reference = "Friedland, chapter 17"
    example = """
        [[step]]
        id = "split"
        technique = "pure-ibnr"
        ultimate = { 2022 = 2100, 2023 = 2400 }
        reported = { 2022 = 1900, 2023 = 1500 }
        ultimate_counts = { 2022 = 105, 2023 = 115 }
        reported_counts = { 2022 = 103, 2023 = 92 }
    """

    share_of_latest: Keyed | None = choice(
        "Pure IBNR as a share of the latest ultimate.", None, at_least=0, at_most=1
    )
    severity: Keyed | None = choice("The mean cost of a late claim.", None, at_least=0)

    def compute(
        self,
        ultimate: Figures,
        reported: Figures | None = None,
        paid: Figures | None = None,
        ultimate_counts: Figures | None = None,
        reported_counts: Figures | None = None,
        closed_counts: Figures | None = None,
    ) -> Exhibit:
        """Split the IBNR. Each input is by origin.

        Args:
            ultimate: Ultimate claims.
            reported: Reported claims, for the development on known claims.
            paid: Paid claims, for the severity of unclosed claims.
            ultimate_counts: Ultimate counts.
            reported_counts: Counts reported so far.
            closed_counts: Counts closed so far, for the severity of unclosed claims.
        """
        given = {name: each for name, each in locals().items() if isinstance(each, Figures)}
        sheet = Exhibit.of_inputs(
            "Pure IBNR", **given, severity=self.severity, share=(self.share_of_latest, "percent")
        )
        if self.share_of_latest is not None:
            last = pl.int_range(pl.len()).reverse().over(sheet.by or pl.lit(1)) == 0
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
                    unclosed if paid and closed_counts else "ultimate / ultimate_counts",
                    optional=True,
                )
            sheet = sheet.formula("late_counts", "ultimate_counts - reported_counts")
            sheet = sheet.formula(
                "pure_ibnr", "where(late_counts, late_counts * severity, 0)", "Pure IBNR"
            )
        if reported is not None:
            sheet = sheet.formula(
                "on_known_claims", "ultimate - reported - pure_ibnr", "Development on known claims"
            )
        return sheet.with_answer("pure_ibnr").total(
            "ultimate", "pure_ibnr", *["on_known_claims"] * bool(reported)
        )
