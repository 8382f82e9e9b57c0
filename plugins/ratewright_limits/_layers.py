"""Increased limits and deductibles."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    choice,
    in_order,
    note,
    some,
)
from ratewright_limits._severity import Severity


@attrs.frozen
class IncreasedLimits(Method):
    r"""Gives each limit's factor as the ratio of its limited average severity to the basic one.

    $$\text{ILF}(H) = \frac{E[\min(X, H)] + \text{ALAE}}{E[\min(X, B)] + \text{ALAE}}$$

    Claims censored by mixed policy limits are used layer by layer, each layer from the policies
    that cover it. A claim that is net of a deductible counts for the sizes above that deductible.
    The factor added per unit of cover must not rise with the limit, and a warning says where it
    does.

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
        0,100000,2300,55000000
        100000,250000,400,62000000
        250000,500000,120,41000000
        500000,,30,26000000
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
        "alae": "ALAE per claim.",
        "basic": "The average claim, with each held to the basic limit.",
        "basic_alae": "ALAE per claim at the basic limit, where it varies by limit.",
        "indicated": "The factor that the claims indicate.",
        "selected": "The factor that was selected, if any.",
        "factor": "The selected factor, or else the indicated one.",
        "marginal_rate": "What the layer adds to the factor, per million of cover.",
    }
    variations = ({"alae": 4000}, {"selected": {"250000": 1.6}})

    basic_limit: float = choice("The limit whose factor is one.", above=0)
    limits: tuple[float, ...] = choice("The other limits.", above=0)
    alae: Keyed = choice("ALAE per claim, paid outside the limit.", 0, at_least=0)
    selected: Keyed | None = choice(
        "Factors that replace the indicated ones, by limit.", None, above=0
    )

    def compute(self, severity: Severity) -> Exhibit:
        """Work out the factors.

        Args:
            severity: Claims, size bands or a curve.
        """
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


@attrs.frozen
class LossElimination(Method):
    r"""Gives each deductible's share of losses removed, and its relativity to the base deductible.

    $$\text{LER}(D) = \frac{E[\min(X, D)]}{E[X]}, \qquad
    \text{relativity} = \frac{1 - \text{LER}(D)}{1 - \text{LER}(B)}$$

    Data that is net of deductibles cannot show losses under them, so each comparison uses only the
    policies whose deductible is no higher than either of the two compared.

    **Assumes** that claim behaviour does not change with the deductible, and that all expenses
    vary with losses.

    **Misleads** when better risks choose higher deductibles, or small claims go unreported.
    """

    technique = "loss-elimination"
    reference = "Werner & Modlin, chapter 11"
    example = """
        [[step]]
        id = "deductibles"
        technique = "loss-elimination"
        severity = { distribution = "lognormal", mu = 7.5, sigma = 1.2 }
        base_deductible = 250
        deductibles = [500, 1000, 2500]
    """

    takes = {
        "severity": Severity.declared,
        "net_losses": Rows(
            {
                "policy_deductible": Field("whole", "The deductible that the policies have."),
                "deductible": Field("whole", "A deductible that is at least as high as theirs."),
                "losses": Field("number", "Their total losses, as they would be under that one."),
            }
        ),
        "ratios": Amounts("deductible", split=False),
        "policy_limit": Option(only_with="severity"),
        "selected": Judgment("deductible"),
    }
    gives = {
        "ground_up": "The average claim before any deductible or limit.",
        "eliminated": "What the deductible and the policy limit take off the average claim.",
        "ratio": "The share of losses removed. With net losses, it is the share of the base's.",
        "net": "What is paid under the deductible: per claim, in total, or as a share of losses.",
        "base_net": "What the same policies are paid under the base deductible.",
        "indicated": "The relativity to the base deductible that the losses indicate.",
        "selected": "The relativity that was selected, if any.",
        "relativity": "The selected relativity, or else the indicated one.",
    }
    variations = (
        {"deductibles": [750]},
        {"policy_limit": 20000},
        {"selected": {"500": 0.95}},
        {"severity": "amount,deductible\n300,0\n900,0\n4000,0\n150,250\n2800,250\n700,500\n"},
        {"severity": None, "deductibles": None, "ratios": "deductible,ratio\n250,0.1\n500,0.2\n"},
        {
            "severity": None,
            "deductibles": None,
            "net_losses": "policy_deductible,deductible,losses\n"
            "100,250,900\n100,500,750\n250,250,2000\n250,500,1700\n",
        },
    )

    deductibles: tuple[float, ...] = choice("The deductibles to price.", (), at_least=0)
    base_deductible: float = choice("The deductible whose relativity is one.", 0, at_least=0)
    policy_limit: float | None = choice(
        "The most that is paid after the deductible.", None, above=0
    )
    selected: Keyed | None = choice(
        "Relativities that replace the indicated ones, by deductible.", None, above=0
    )

    def compute(
        self,
        severity: Severity | None = None,
        net_losses: Table | None = None,
        ratios: Figures | None = None,
    ) -> Exhibit:
        """Work out the relativities from one of these.

        Args:
            severity: Claims (ground-up, or net with their `deductible`), size bands or a curve.
            net_losses: The losses of each group of policies, restated under other deductibles.
            ratios: Loss elimination ratios from the ground up, by deductible.
        """
        if sum(each is not None for each in (severity, net_losses, ratios)) != 1:
            raise InputError("loss-elimination needs one of 'severity', 'net_losses' or 'ratios'")
        if severity is not None:
            sheet = self._from_severity(severity)
        elif net_losses is not None:
            sheet = self._from_totals(net_losses)
        else:
            assert ratios is not None
            sheet = self._from_ratios(ratios)
        sheet = sheet.formula("indicated", "net / base_net", "Indicated relativity", "factor")
        return with_selections(sheet, self.selected, "relativity").warn(
            pl.col("relativity").is_null(),
            "No policy's claims can show this deductible against the base",
            "Choose a higher base_deductible, give a policy_limit, or select the relativity.",
        )

    def _from_ratios(self, ratios: Figures) -> Exhibit:
        inner = [key for key in ratios.keys if key not in ratios.by]
        if inner in ([], ["row"]):
            fix = "Give a mapping like { 500 = 0.1 }, or a table with a column named deductible."
            raise InputError("they do not name their deductibles", where="ratios", fix=fix)
        key = "deductible" if "deductible" in inner else inner[0]
        sheet = Exhibit.over("Loss elimination", ratios).take(
            "ratio", ratios, "Loss elimination ratio", "percent"
        )
        outside = ~pl.col("ratio").is_between(0, 1)
        sheet.refuse(outside, "{ratio:g} is not a share of losses", "Write 25% or 0.25.")
        listed = self._listed(sheet.rows[key], "ratios")
        sheet = sheet.formula("net", "1 - ratio", "Share left", "percent")
        if self.base_deductible == 0 and 0 not in listed:
            return sheet.take("base_net", 1, "At the base", "percent")
        at_base = sheet["net"].at(**{key: self.base_deductible})
        return sheet.take("base_net", at_base, "At the base")

    def _listed(self, deductibles: pl.Series, name: str) -> set[float]:
        """The deductibles that the data has, among which must be any that were asked for."""
        listed = set(deductibles.cast(pl.Float64, strict=False))
        if lacking := [f"{each:g}" for each in self.deductibles if each not in listed]:
            fix = f"Add it to {name}, or give a severity."
            raise InputError(f"{name} has no {some(lacking)}", where="deductibles", fix=fix)
        if self.deductibles:
            note(f"Every deductible in {name} is priced, whatever deductibles lists.")
        return listed

    def _from_severity(self, severity: Severity) -> Exhibit:
        sheet = severity.sheet(
            "Loss elimination", "deductible", [self.base_deductible, *self.deductibles]
        )
        rows, deductible = sheet.rows, sheet.rows["deductible"].to_numpy()
        known, cover = np.minimum(deductible, self.base_deductible), self.policy_limit or np.inf

        def net(of: Floats | float) -> Floats:
            return severity.limited(rows, np.add(of, cover), known) - severity.limited(
                rows, of, known
            )

        def ground_up(limit: Floats | float) -> Floats:
            return severity.limited(rows, limit, 0.0)

        whole = ground_up(np.inf)
        removed = whole - ground_up(deductible + cover) + ground_up(deductible)
        return (
            sheet.value("ground_up", whole, "Ground-up loss per claim", "amount", optional=True)
            .value("eliminated", removed, "Eliminated per claim", "amount", optional=True)
            .value("claim_count", severity.count(rows, 0.0), "Claims", "number", shown=False)
            .formula("losses_eliminated", "eliminated * claim_count", shown=False)
            .formula(
                "ratio",
                "eliminated / ground_up",
                "Loss elimination ratio",
                "percent",
                optional=True,
            )
            .value("net", net(deductible), "Paid per claim", "amount")
            .value("base_net", net(self.base_deductible), "Paid under the base", "amount")
        )

    def _from_totals(self, table: Table) -> Exhibit:
        keys = [*table.by, "policy_deductible", "deductible"]
        rows = table.typed(policy_deductible="whole", deductible="whole", losses="number")
        table.refuse_repeats(rows, keys, "Give one total.")
        table.refuse(
            rows,
            pl.col("deductible") < pl.col("policy_deductible"),
            "losses under a policy's own deductible are not known",
        )
        data = Exhibit("Net losses", in_order(rows, keys), keys, by=table.by).given("losses")
        data = data.take(
            "at_base",
            data["losses"].at(deductible=self.base_deductible),
            "Under the base",
            missing="unknown",
        )
        self._listed(rows["deductible"], "net_losses")
        data = data.warn(
            pl.col("at_base").is_null() & (pl.col("policy_deductible") <= self.base_deductible),
            "Losses are left out, since those of the same policies under the base are not given",
            "Add that row.",
        ).flag(
            pl.col("policy_deductible") > self.base_deductible,
            "Policies with a deductible above the base cannot be compared with it",
        )
        both = data.rows["at_base"].is_not_null()
        sheet = Exhibit(
            "Loss elimination",
            in_order(rows.select(*table.by, "deductible").unique(), [*table.by, "deductible"]),
            (*table.by, "deductible"),
            by=table.by,
        )
        sheet = sheet.gather("net", data["losses"].filter(both), "Net losses").gather(
            "base_net", data["at_base"].filter(both)
        )
        return sheet.formula("ratio", "1 - net / base_net", "Eliminated from the base", "percent")


def with_selections(sheet: Exhibit, selected: Keyed | None, name: str) -> Exhibit:
    if selected is not None:
        sheet = sheet.take("selected", selected, "Selected", "factor", missing="override")
    text = "indicated" if selected is None else "first_known(selected, indicated)"
    return sheet.formula(name, text, format="factor", shown=selected is not None).with_answer(name)
