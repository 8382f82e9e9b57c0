"""Least-squares credibility."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Rows,
    Table,
    choice,
    describe,
    in_order,
    note,
    some,
    warn_of_lookalikes,
)
from ratewright_credibility._amounts import check_cover, over_time, refuse_negative, warn_if_unknown
from ratewright_credibility._classical import Credibility

_STRUCTURE = ("process_variance", "variance_of_means", "mean")
_TYPES = "share,mean,variance\n0.6,100,40000\n0.4,160,90000"


@attrs.frozen
class BuhlmannCredibility(Credibility):
    r"""Weights experience by how much risks truly differ, against how much each varies by chance.

    $$Z = \frac{n}{n + k}, \qquad k = \frac{\text{expected process variance}}
    {\text{variance of hypothetical means}}$$

    The variances are given, follow from a table of risk types, or are estimated from several risks'
    experience with unequal weights (Buhlmann-Straub). With experience, only what is not given is
    estimated. A negative estimate of the variance between risks is shown as it is, and gives every
    risk zero credibility.

    **Assumes** that each risk's true mean stays the same over time.

    **Misleads** with few risks, since the variance between them is then very uncertain.
    """

    technique = "buhlmann-credibility"
    label = "Bühlmann credibility"
    reference = "Werner & Modlin, chapter 12"
    example = '''
        [given]
        fleets = """
        risk,year,exposure,losses
        A,2021,40,5200
        A,2022,45,7100
        A,2023,50,6400
        B,2022,120,9800
        B,2023,110,11300
        C,2021,15,2900
        C,2022,18,2100
        """

        [[step]]
        id = "weights"
        technique = "buhlmann-credibility"
        experience = "=fleets"
        complement = "balanced"
    '''
    takes = {
        "experience": Rows(
            {
                "risk": Field("key", "The risk that the row is an observation of."),
                "exposure": Field("number", "The exposure of the observation."),
            },
            {
                "losses": Field("number", "The losses of the observation, in all."),
                "claim_count": Field(
                    "number", "The claims, which are read with poisson or if there are no losses."
                ),
                "policy_count": Field("number", "How many like risks the risk stands for."),
            },
        ),
        "exposure": Amounts(("period", "*"), not_with="experience"),
        "losses": Amounts(("period", "*"), not_with="experience"),
        "process_variance": Judgment("*", not_with=("types", "poisson")),
        "variance_of_means": Judgment("*", not_with="types"),
        "mean": Judgment("*", not_with=("types", "complement=balanced")),
        "types": Rows(
            {
                "share": Field("number", "The type's share of all risks. Shares add up to one."),
                "mean": Field("number", "The type's mean per exposure."),
                "variance": Field("number", "The type's process variance for one exposure."),
            },
            not_with="poisson",
        ),
        "complement": Option(only_with="experience"),
    }
    gives = {
        "policy_count": "How many like risks the risk stands for.",
        "periods": "The number of the risk's observations that have exposure.",
        "exposure": "The exposure of all periods.",
        "losses": "The losses or claims of all periods.",
        "observed": "The losses or claims per exposure.",
        "squares": "The squared departures from the risk's own mean, weighted by exposure.",
        "k": "The exposure at which the experience gets half the weight.",
        "mean": "The mean per exposure of all risks.",
        "complement": "What takes the rest of the weight, per exposure.",
        "estimate": "The observed figure and the complement, weighted by credibility.",
        "structure": "The process variance, the variance of hypothetical means, the mean and k.",
    }
    variations = (
        {"process_variance": 30000},
        {"variance_of_means": 500},
        {"complement": None, "mean": 100},
        {"types": _TYPES},
        {"experience": None, "complement": None, "types": _TYPES, "exposure": 40},
        {
            "experience": None,
            "complement": None,
            "types": _TYPES,
            "exposure": {"2022": 40, "2023": 45},
            "losses": {"2022": 5200, "2023": 7100},
        },
    )

    process_variance: Keyed | None = choice(
        "The expected process variance of one exposure.", None, at_least=0
    )
    variance_of_means: Keyed | None = choice("The variance of the hypothetical means.", None)
    mean: Keyed | None = choice("The prior mean per exposure.", None)
    types: Table | None = choice(
        "The types of risk, from which the mean and both variances follow.", None
    )
    poisson: bool = choice(
        "Take the process variance to be the mean, as for Poisson counts.", False
    )
    complement: Literal["mean", "balanced"] = choice(
        "From experience: the overall mean, or the credibility-weighted one that keeps the total.",
        "mean",
    )

    def compute(
        self,
        experience: Table | None = None,
        exposure: Figures | None = None,
        losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the credibility and the estimate.

        Args:
            experience: A row for each risk and period.
            exposure: With given variances, the exposure or years observed.
            losses: With given variances, the total losses or claims observed.
        """
        if experience is not None:
            sheet = self._risks(experience)
            structure = self._estimated(sheet)
        elif exposure is None:
            raise InputError("buhlmann-credibility needs 'experience' or 'exposure'")
        else:
            structure = self._given()
            check_cover(losses, exposure, "losses", "exposure")
            exposure, losses = over_time("exposure", exposure), over_time("losses", losses)
            terms = (structure[name] for name in _STRUCTURE if name in structure)
            sheet = Exhibit.over("Buhlmann credibility", exposure, *terms)
            sheet = refuse_negative(sheet.take_all(exposure=exposure, losses=losses), "exposure")
            if losses is not None:
                sheet = sheet.formula("observed", "losses / exposure", format="number")
        for name in ("process_variance", "variance_of_means"):
            structure.refuse(pl.col(name).is_null(), f"{name} is blank", "Fill it in.")
        structure = structure.formula(
            "k",
            "where(variance_of_means > 0, process_variance / variance_of_means, 0)",
            "k",
            "number",
        )
        structure = structure.flag(
            pl.col("variance_of_means") <= 0,
            "The variance between risks is not above zero, so credibility is zero.",
        )
        sheet = (
            sheet.take("k", structure["k"])
            .take("between", structure["variance_of_means"], shown=False)
            .with_parts(structure=structure)
        )
        sheet = sheet.formula(
            "credibility", "where(between > 0, exposure / (exposure + k), 0)", format="percent"
        )
        if "observed" not in sheet or "mean" not in structure:
            return warn_if_unknown(sheet, "credibility")
        sheet = sheet.take("mean", structure["mean"])
        balanced = (
            "first_known(sum(policy_count * credibility * observed) / sum(policy_count * "
            "credibility), mean)"
        )
        sheet = sheet.formula(
            "complement",
            balanced if self.complement == "balanced" else "mean",
            format="number",
        )
        sheet = sheet.formula(
            "estimate", "credibility * observed + (1 - credibility) * complement", format="number"
        )
        return warn_if_unknown(sheet, "estimate")

    def _known(self) -> dict[str, Keyed | None]:
        """The two variances and the mean, as far as the choices settle them."""
        if self.types is not None:
            return _of_types(self.types)
        known = {name: getattr(self, name) for name in _STRUCTURE}
        if self.poisson:
            known["process_variance"] = self.mean
        return known

    def _given(self) -> Exhibit:
        known = self._known()
        if known["process_variance"] is None or known["variance_of_means"] is None:
            raise InputError("give 'types', or 'process_variance' and 'variance_of_means'")
        return Exhibit.of_inputs(
            "Structure of the risks", **{name: (known[name], "number") for name in _STRUCTURE}
        )

    def _risks(self, table: Table) -> Exhibit:
        table = table.with_by(key for key in table.by if key != "risk")
        counts = (self.poisson or not table.has("losses")) and table.has("claim_count")
        name = "claim_count" if counts else "losses"
        rows = table.typed(
            risk="key", exposure="number", policy_count="number??", **{name: "number"}
        )
        keys, exposure, like = [*table.by, "risk"], pl.col("exposure"), pl.col("policy_count")
        table.refuse(rows, exposure < 0, "the exposure is negative")
        table.refuse(
            rows,
            (exposure == 0) & (pl.col(name) != 0),
            "there is no exposure for this row's claims",
        )
        table.refuse(rows, like < 0, "policy_count is negative")
        table.refuse(
            rows,
            like != like.max().over(keys),
            "policy_count differs between the rows of risk {risk}",
            "Give each risk one count.",
        )
        warn_of_lookalikes(rows["risk"], table.name)
        idle = rows.filter(exposure.sum().over(keys) == 0).select(keys).unique(maintain_order=True)
        if idle.height:
            named = some(map(describe, idle.iter_rows(named=True)))
            note(f"{table.name}: {named} has no exposure, and is left out.")
        squares = (exposure * (pl.col(name) / exposure - pl.sum(name) / exposure.sum()) ** 2).sum()
        risks = (
            rows.filter(exposure > 0)
            .group_by(keys)
            .agg(
                like.max().fill_null(1.0),
                _uncounted=like.count() == 0,
                periods=pl.len(),
                exposure=exposure.sum(),
                losses=pl.sum(name),
                squares=squares,
            )
        )
        if risks.is_empty():
            raise InputError("there is no experience", where=table.name)
        sheet = Exhibit("Buhlmann-Straub credibility", in_order(risks, keys), keys, by=table.by)
        if rows["policy_count"].count():
            sheet = sheet.warn(
                pl.col("_uncounted"), "A blank policy_count is taken for one", "Fill it in."
            )
        return (
            sheet.given("policy_count", "Like risks", shown=table.has("policy_count"))
            .given("periods")
            .given("exposure")
            .given("losses", name.replace("_", " ").capitalize())
            .formula("observed", "losses / exposure", format="number")
            .value("squares", pl.col("squares"), "Squares within the risk")
        )

    def _estimated(self, sheet: Exhibit) -> Exhibit:
        """The structure of each segment, with what is not given estimated from its risks."""
        known, weight = self._known(), "sum(policy_count * exposure)"
        sums = Exhibit.over("Variances", sheet["exposure"])
        for each in ("policy_count", "periods", "exposure", "losses", "observed", "squares"):
            sums = sums.take(each, sheet[each], shown=False)
        sums = sums.formula(
            "overall", f"sum(policy_count * losses) / {weight}", "Overall mean", "number"
        )
        if known["process_variance"] is not None:
            sums = sums.take("within", known["process_variance"], "Process variance", "number")
        else:
            pooled = "sum(policy_count * squares) / sum(policy_count * (periods - 1))"
            sums = sums.formula(
                "within", "overall" if self.poisson else pooled, "Process variance", "number"
            )
            sums.refuse(
                pl.col("within").is_null(),
                "the process variance needs a risk with two or more periods",
                "Give process_variance, or set poisson.",
            )
        if known["variance_of_means"] is None:
            apart = (
                "(sum(policy_count * exposure * (observed - overall) ^ 2) - (sum(policy_count) - "
                f"1) * within) / ({weight} - sum(policy_count * exposure ^ 2) / {weight})"
            )
            sums = sums.formula("apart", apart, "Variance of means", "number")
            # For one risk the divisor is zero only up to rounding.
            sums.refuse(
                pl.sum("policy_count").over(sheet.by or pl.lit(1)) <= 1,
                "the variance between risks needs two or more risks",
                "Give variance_of_means.",
            )
        structure = sheet.by_segment("Structure of the risks")
        for name, estimate in zip(_STRUCTURE, ("within", "apart", "overall"), strict=True):
            figures = sums[estimate] if known[name] is None else known[name]
            structure = structure.take_all(**{name: (figures, "number")})
        return structure


def _of_types(table: Table) -> dict[str, Keyed | None]:
    rows = table.typed(share="number", mean="number", variance="number").with_row_index(
        "type", offset=1
    )
    for name in ("share", "variance"):
        table.refuse(rows, pl.col(name) < 0, f"the {name} is negative")
    table.refuse(
        rows,
        (pl.sum("share").over(table.by or pl.lit(1)) - 1).abs() > 1e-9,
        "the shares do not add up to one",
    )
    types = (
        Exhibit("Risk types", rows, (*table.by, "type"), by=table.by)
        .given("share", format="percent")
        .given("mean", format="number")
        .given("variance", format="number")
        .formula("overall", "sum(share * mean)", "Overall mean", "number")
        .formula("within", "sum(share * variance)", "Process variance", "number")
        .formula("apart", "sum(share * (mean - overall) ^ 2)", "Variance of means", "number")
    )
    return {
        "process_variance": types["within"],
        "variance_of_means": types["apart"],
        "mean": types["overall"],
    }
