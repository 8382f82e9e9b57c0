"""Deductible relativities, by loss elimination."""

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
    warn_of_percents,
)
from ratewright_limits._selections import with_selections
from ratewright_limits._severity import Severity


@attrs.frozen
class LossElimination(Method):
    """Gives each deductible's share of losses removed, and its relativity to the base deductible.

    **Assumes** that claim behaviour does not change with the deductible, and that all expenses
    vary with losses.

    **Misleads** when better risks choose higher deductibles, or small claims go unreported.
    """

    technique = "loss-elimination"
    reference = "Werner & Modlin, chapter 11"
    example = '''
        [given]
        claims = """
        amount,claim_count
        200,30
        800,40
        3000,20
        10000,10
        """

        [[step]]
        id = "deductibles"
        technique = "loss-elimination"
        severity = "=claims"
        base_deductible = 250
        deductibles = [500, 1000]
    '''

    takes = {
        "severity": Severity.declared,
        "net_losses": Rows(
            {
                "policy_deductible": Field(
                    "whole", "The deductible that the policies have, in money."
                ),
                "deductible": Field(
                    "whole", "A deductible to price, no lower than policy_deductible."
                ),
                "losses": Field(
                    "number", "The policies' total losses, restated net of deductible."
                ),
            }
        ),
        "ratios": Amounts("deductible", split=False),
        "policy_limit": Option(only_with="severity"),
        "selected": Judgment("deductible"),
    }
    gives = {
        "ground_up": "The average claim before any deductible or limit.",
        "eliminated": "What the deductible and the policy limit take off the average claim.",
        "ratio": "The share of ground-up losses that is removed; with net_losses, the share of the "
        "losses under the base deductible.",
        "net": "What is paid under the deductible: per claim, in total, or as a share of losses.",
        "base_net": "What the same policies are paid under the base deductible.",
        "indicated": "The relativity to the base deductible that the losses indicate.",
        "selected": "The relativity that was selected, if any.",
        "relativity": "The selected relativity, or else the indicated one.",
        "claim_count": "The number of claims of policies with no deductible; one for a curve.",
        "losses_eliminated": "The amount eliminated per claim, times the number of claims.",
    }
    variations = (
        {"deductibles": [750]},
        {"policy_limit": 5000},
        {"severity": {"distribution": "lognormal", "mu": 7.5, "sigma": 1.2}},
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

    deductibles: tuple[float, ...] = choice(
        "The deductibles to price, in money, such as [500, 1000]. With net_losses or ratios they "
        "may be left out, since every deductible there is priced.",
        (),
        at_least=0,
    )
    base_deductible: float = choice(
        "The deductible, in money, that the base rate assumes, and whose relativity is one.",
        0,
        at_least=0,
    )
    policy_limit: float | None = choice(
        "The most that is paid on a claim after the deductible, in money. If it is left out, "
        "there is no limit.",
        None,
        above=0,
    )
    selected: Keyed | None = choice(
        "Relativities that replace the indicated ones, by deductible, such as { 500 = 0.9 }. A "
        "deductible that is left out keeps its indicated relativity.",
        None,
        above=0,
    )

    def compute(
        self,
        severity: Severity | None = None,
        net_losses: Table | None = None,
        ratios: Figures | None = None,
    ) -> Exhibit:
        """Work out the relativities from one of the three inputs.

        Args:
            severity: The sizes of claims in money: claims (ground-up, or net with their
                `deductible`), size bands or a curve. If it is left out, give net_losses or ratios.
            net_losses: The total losses of each group of policies, restated under its own and
                higher deductibles. If they are left out, give severity or ratios.
            ratios: Loss elimination ratios by deductible, as shares of ground-up losses, such as {
                500 = 0.2 }. If they are left out, give severity or net_losses.
        """
        warn_of_percents(10, selected=self.selected)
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
