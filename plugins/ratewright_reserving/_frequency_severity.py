"""Methods that estimate counts and average sizes apart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Figures,
    Option,
    Triangle,
    choice,
    note,
)
from ratewright_development import Footing, LinkRatios, aligned
from ratewright_reserving._ages import developed_ratio
from ratewright_reserving._incomplete import (
    RESCALED,
    developed,
    footing_of,
    take_on_footing,
    whole,
    with_shares,
)
from ratewright_reserving._origins import TAILED
from ratewright_reserving._run_off import PayingReserveMethod

GIVEN = '''
    [given]
    reported = """
    origin,exposure,12,24,36
    2021,2000,1000,1500,1650
    2022,2100,1100,1760,
    2023,2250,1250,,
    """
    counts = """
    origin,12,24,36
    2021,100,112,114
    2022,104,118,
    2023,111,,
    """
'''


@attrs.frozen
class _Apart(PayingReserveMethod):
    takes = {
        "ultimate_counts": Amounts("origin", time="reconciled"),
        "count_developer": Option(spare="given ultimate_counts take its place"),
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"count_developer": TAILED},
        {"severity_developer": TAILED},
        {"ultimate_counts": {2021: 115, 2022: 121, 2023: 130}},
        {
            "losses": "origin,6,18,30\n2021,300,1300,1600\n2022,330,1450,\n2023,380,,",
            "reported_counts": "origin,6,18,30\n2021,40,108,114\n2022,42,113,\n2023,46,,",
            "incomplete_origin": "to-date",
        },
    )

    count_developer: Developer = choice(
        "The method that develops claim counts to ultimate, if `ultimate_counts` are not given.",
        attrs.Factory(LinkRatios),
    )
    severity_developer: Developer = choice(
        "The method that develops the average claim to ultimate. By default a simple average of "
        "its link ratios.",
        attrs.Factory(lambda: LinkRatios(average="simple")),
    )

    def _with_counts(
        self,
        sheet: Exhibit,
        counts: Triangle | None,
        given: Figures | None,
        footing: Footing | None,
    ) -> Exhibit:
        """Add `ultimate_counts` on the footing, as given or else developed, if either can be."""
        name, label = "ultimate_counts", "Ultimate counts"
        if given is not None and counts is not None:
            note("The ultimate counts are those given, so reported_counts are not developed.")
        if given is not None and footing is not None:
            theirs = footing_of(given, footing.triangle, self.incomplete_origin)
            return take_on_footing(sheet, name, given, label, theirs, footing, missing="unknown")
        if given is not None:
            return sheet.take(name, given, label, "amount", missing="unknown")
        if counts is None or footing is None:
            return sheet
        working = developed("counts", counts, self.count_developer)
        return take_on_footing(
            sheet.with_parts(counts=working),
            name,
            working["ultimate"],
            label,
            whole(footing.triangle),
            footing,
            missing="unknown",
        )

    def _with_severity(self, sheet: Exhibit, losses: Triangle, counts: Triangle) -> Exhibit:
        """Add `ultimate_severity`, as developed."""
        cells = aligned("Severity", losses=losses, counts=counts)
        severities = Triangle.of(cells.formula("severity", "losses / counts")["severity"])
        label = "Ultimate severity"
        working = developed_ratio(label, severities, counts, self.severity_developer)
        working = working.formula("ultimate", "latest * cumulative_factor", label)
        return sheet.with_parts(severity=working).take(
            "ultimate_severity", working["ultimate"], label, "amount", missing="unknown"
        )


@attrs.frozen
class FrequencySeverity(_Apart):
    """Develops claim counts and average claim sizes apart, and multiplies them.

    **Assumes** that a claim is counted alike in every year, and that the mix of claims is steady.

    **Misleads** after a change in how small or nil claims are counted, or in case adequacy.
    """

    technique = "frequency-severity"
    label = "Frequency-severity"
    reference = "Friedland, chapter 11"
    example = (
        GIVEN
        + """
    [[step]]
    id = "reserves"
    technique = "frequency-severity"
    losses = "=reported"
    reported_counts = "=counts"
    """
    )
    gives = {
        "ultimate_counts": "The number of claims that the origin will have in the end.",
        "ultimate_severity": "Their average cost in the end.",
        "counts": "The development of the counts, to those of whole periods.",
        "severity": "The development of the severities.",
        **RESCALED,
        "counts.age": "The origin's latest age, in months.",
        "counts.latest": "The number of claims so far.",
        "counts.cumulative_factor": "The factor from that count to ultimate.",
        "counts.reason": "Why there is no ultimate count, if there is none.",
        "counts.ultimate": "The ultimate number of claims.",
        "severity.age": "The origin's latest age, in months.",
        "severity.latest": "The average claim so far.",
        "severity.cumulative_factor": "The factor from that average to ultimate.",
        "severity.reason": "Why there is no ultimate severity, if there is none.",
        "severity.ultimate": "The average claim in the end.",
    }

    def compute(
        self, losses: Triangle, reported_counts: Triangle, ultimate_counts: Figures | None = None
    ) -> Exhibit:
        """Develop both parts.

        Args:
            losses: Cumulative reported claims, in money.
            reported_counts: The cumulative number of claims behind `losses`.
            ultimate_counts: The ultimate number of claims, by origin. Left out, `reported_counts`
                are developed.
        """
        if ultimate_counts is None or self.incomplete_origin is not None:
            footing = self.footing(losses)
        else:
            footing = footing_of(ultimate_counts, losses, None)
        sheet = with_shares(losses.diagonal("Frequency-severity"), footing)
        sheet = self._with_counts(sheet, reported_counts, ultimate_counts, footing)
        sheet = self._with_severity(sheet, losses, reported_counts)
        return sheet.formula("ultimate", "ultimate_counts * ultimate_severity").total(
            "ultimate_counts"
        )
