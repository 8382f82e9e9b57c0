"""Increased limits and deductibles."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Figures, Floats, InputError, Keyed, Method, Table, choice, in_order
from ratewright_limits._severity import Severity


@attrs.frozen
class IncreasedLimits(Method):
    r"""Gives each limit's factor as the ratio of its limited average severity to the basic one.

    $$\text{ILF}(H) = \frac{E[\min(X, H)] + \text{ALAE}}{E[\min(X, B)] + \text{ALAE}}$$

    Claims censored by mixed policy limits are used layer by layer, each layer from the policies
    that cover it. The factor added per unit of cover must not rise with the limit, and a note says
    where it does.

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
        sheet = sheet.formula(
            "indicated", "(limited_severity + alae) / (basic + alae)", format="factor"
        )
        sheet = with_selections(sheet, self.selected, "factor")
        sheet = sheet.formula(
            "marginal_rate",
            "1000000 * (factor - previous(factor)) / width",
            "Added per million",
            "factor",
            optional=True,
        )
        rises = pl.col("marginal_rate").diff().over(sheet.by or pl.lit(1)) > 1e-9
        sheet = sheet.flag(
            rises | (pl.col("marginal_rate") < 0), "The factors fail the consistency test"
        )
        return sheet.flag(
            pl.col("indicated").is_null(), "No policy's limit is high enough to show this layer"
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

    deductibles: tuple[float, ...] = choice("The deductibles to price.", (), at_least=0)
    base_deductible: float = choice("The deductible whose relativity is one.", 0, at_least=0)
    policy_limit: float | None = choice(
        "The most that is paid after the deductible.", None, above=0
    )
    selected: Keyed | None = choice("Relativities that replace the indicated ones.", None, above=0)

    def compute(
        self,
        severity: Severity | None = None,
        net_losses: Table | None = None,
        ratios: Figures | None = None,
    ) -> Exhibit:
        """Work out the relativities from one of these.

        Args:
            severity: Claims (ground-up, or net with their `deductible`), size bands or a curve.
            net_losses: Total `losses` of the policies with each `policy_deductible`, as they would
                be under each `deductible` that is at least as high.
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
            sheet = Exhibit.over("Loss elimination", ratios).take(
                "ratio", ratios, "Loss elimination ratio", "percent"
            )
            sheet = sheet.formula("net", "1 - ratio", "Share left", "percent")
            sheet = sheet.take("base_net", sheet["net"].at(self.base_deductible), "At the base")
        sheet = sheet.formula("indicated", "net / base_net", "Indicated relativity", "factor")
        sheet = sheet.flag(
            pl.col("indicated").is_null(), "No policy's claims can show this deductible"
        )
        return with_selections(sheet, self.selected, "relativity")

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

        whole = severity.limited(rows, np.inf)
        removed = (
            whole - severity.limited(rows, deductible + cover) + severity.limited(rows, deductible)
        )
        return (
            sheet.value("ground_up", whole, "Ground-up loss per claim", "amount", optional=True)
            .value("eliminated", removed, "Eliminated per claim", "amount", optional=True)
            .value("claim_count", severity.count(rows), "Claims", "number", shown=False)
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
