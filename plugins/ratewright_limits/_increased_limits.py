"""Increased limits factors."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Judgment, Keyed, Method, choice, warn_of_percents
from ratewright_limits._selections import with_selections
from ratewright_limits._severity import Severity


@attrs.frozen
class IncreasedLimits(Method):
    """Gives each limit's factor as the ratio of its limited average severity to the basic one.

    **Assumes** that frequency and the size of loss do not depend on the limit bought, and that
    claims are trended and developed.

    **Misleads** at high limits, where a few claims decide the factor and no risk load is included.
    """

    technique = "increased-limits"
    reference = "Werner & Modlin, chapter 11"
    example = '''
        [given]
        sizes = """
        lower,upper,claim_count,losses
        0,100000,800,20000000
        100000,250000,150,24000000
        250000,500000,40,14000000
        500000,,10,9000000
        """

        [[step]]
        id = "factors"
        technique = "increased-limits"
        severity = "=sizes"
        basic_limit = 100000
        limits = [250000, 500000]
    '''

    takes = {
        "severity": Severity.declared,
        "alae": Judgment("limit"),
        "selected": Judgment("limit"),
    }
    gives = {
        "limited_severity": "The average claim, with each held to the limit.",
        "layer_severity": "What the layer from the limit before adds to the average claim.",
        "chance_reached": "The chance that a claim is above the limit before.",
        "if_reached": "The average loss in the layer, of the claims that reach it.",
        "alae": "Allocated loss adjustment expense per claim, paid outside the limit.",
        "basic": "The average claim, with each held to the basic limit.",
        "basic_alae": "ALAE per claim at the basic limit, where it varies by limit.",
        "indicated": "The increased limits factor that the claims indicate.",
        "selected": "The factor that was selected, if any.",
        "factor": "The selected factor, or else the indicated one.",
        "marginal_rate": "What the layer adds to the factor, per million of cover.",
        "width": "The width of the layer, from the limit before up to this one.",
    }
    variations = ({"alae": 4000}, {"selected": {"250000": 1.6}})

    basic_limit: float = choice(
        "The limit, in money, that the base rate buys, and whose factor is one.", above=0
    )
    limits: tuple[float, ...] = choice(
        "The other limits to price, in money, such as [250000, 500000].", above=0
    )
    alae: Keyed = choice(
        "Allocated loss adjustment expense per claim, in money, which is paid outside the limit.",
        0,
        at_least=0,
    )
    selected: Keyed | None = choice(
        "Factors that replace the indicated ones, by limit, such as { 250000 = 1.4 }. A limit "
        "that is left out keeps its indicated factor.",
        None,
        above=0,
    )

    def compute(self, severity: Severity) -> Exhibit:
        """Work out the factors.

        Args:
            severity: The sizes of claims in money, trended and developed: a list or table of
                claims, size bands, or a curve such as { distribution = "lognormal", mu = 8, sigma =
                1.5 }.
        """
        warn_of_percents(50, selected=self.selected)
        sheet = severity.sheet(
            "Increased limits factors", "limit", [self.basic_limit, *self.limits]
        )
        below = pl.col("limit").shift(1, fill_value=0).over(sheet.by or pl.lit(1))
        sheet = sheet.value("width", pl.col("limit") - below, "Width of the layer", shown=False)
        reached = severity.beyond(sheet.rows, sheet.rows.select(below).to_series())
        sheet = (
            sheet.value(
                "limited_severity",
                severity.limited(sheet.rows, sheet.rows["limit"]),
                "Limited average severity",
                "amount",
            )
            .formula(
                "layer_severity",
                "limited_severity - first_known(previous(limited_severity), 0)",
                "In the layer, per claim",
            )
            .value("chance_reached", reached, "Chance of reaching it", "percent")
            .formula("if_reached", "layer_severity / chance_reached", "In the layer, if reached")
            .take("alae", self.alae, "ALAE per claim", "amount")
        )
        sheet = sheet.take(
            "basic", sheet["limited_severity"].at(limit=self.basic_limit), "At the basic limit"
        )
        basic_alae = "alae"
        if "limit" in sheet["alae"].keys:
            basic_alae = "basic_alae"
            at_basic = sheet["alae"].at(limit=self.basic_limit)
            sheet = sheet.take(basic_alae, at_basic, "ALAE at the basic limit")
        sheet = sheet.formula(
            "indicated", f"(limited_severity + alae) / (basic + {basic_alae})", format="factor"
        )
        sheet = with_selections(sheet, self.selected, "factor")
        sheet = sheet.formula(
            "marginal_rate",
            "1000000 * (factor - previous(factor)) / width",
            "Added per million",
            "factor",
            optional=True,
        )
        sheet = sheet.warn(
            (pl.col("limit") == self.basic_limit) & ((pl.col("factor") - 1).abs() > 1e-9),
            "The factor at the basic limit is not one",
            "Select factors for the other limits only.",
        )
        rises = pl.col("marginal_rate").diff().over(sheet.by or pl.lit(1)) > 1e-9
        sheet = sheet.warn(
            rises | (pl.col("marginal_rate") < -1e-9),
            "The factors fail the consistency test",
            "Select factors that add less for each further unit of cover.",
        )
        return sheet.warn(
            pl.col("factor").is_null(),
            "No policy's limit is high enough, or its deductible low enough, to show this layer",
            "Fit a curve to the claims, or select the factor.",
        )
