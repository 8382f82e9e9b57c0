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
    warn,
    warn_of_lookalikes,
)
from ratewright_credibility._amounts import check_cover, over_time, refuse_negative, warn_if_unknown
from ratewright_credibility._classical import Credibility

_STRUCTURE = ("process_variance", "variance_of_means", "mean")
_TYPES = "share,mean,variance\n0.6,100,40000\n0.4,160,90000"


@attrs.frozen
class BuhlmannCredibility(Credibility):
    """Weights experience by how much risks truly differ, against how much each varies by chance.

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
        A,2022,10,800
        A,2023,10,1200
        B,2022,20,2800
        B,2023,20,3600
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
                "exposure": Field("number", "The exposure of the observation, such as car-years."),
            },
            {
                "losses": Field("number", "The losses of the observation in all, in money."),
                "claim_count": Field(
                    "number", "The number of claims, read with poisson or if there are no losses."
                ),
                "policy_count": Field(
                    "number", "How many like risks it stands for; one if left out."
                ),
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
                "mean": Field("number", "The type's mean losses or claims per exposure."),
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
        "complement": "The losses or claims per exposure that take the weight which the risk's own "
        "do not.",
        "estimate": "The losses or claims per exposure now expected: the observed figure and the "
        "complement, weighted by credibility.",
        "structure": "The process variance, the variance of hypothetical means, the mean and k.",
        "between": "The variance of the hypothetical means, repeated on each risk's row.",
        "structure.process_variance": "The expected variance of one exposure about its own risk's "
        "true mean.",
        "structure.variance_of_means": "The variance of the true means between risks. An estimate "
        "may be negative.",
        "structure.mean": "The mean of all risks, per exposure.",
        "structure.k": "The process variance over the variance of means; shown as 0 if that is not "
        "above zero.",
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
        "The expected process variance of one exposure, in the unit of losses squared. If it is "
        "left out, it comes from types or poisson, or is estimated from the experience.",
        None,
        at_least=0,
    )
    variance_of_means: Keyed | None = choice(
        "The variance of the hypothetical means, in the unit of losses squared; zero or less "
        "gives no credibility. If it is left out, it comes from types or is estimated from the "
        "experience.",
        None,
    )
    mean: Keyed | None = choice(
        "The prior mean of all risks, in losses or claims per exposure. If it is left out, it "
        "comes from types or the experience; without those there is a credibility and no "
        "estimate.",
        None,
    )
    types: Table | None = choice(
        "A table of the types of risk, from which the mean and both variances follow. If it is "
        "left out, they are given as options or estimated from the experience.",
        None,
    )
    poisson: bool = choice(
        "Whether to take the process variance to be the mean, as it is for Poisson claim counts.",
        False,
    )
    complement: Literal["mean", "balanced"] = choice(
        "What takes the rest of each risk's weight: the overall mean, or the balanced mean, "
        "weighted by credibility, which makes the estimates add back to the total losses.",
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
            experience: Several risks' exposure and losses, with a row for each risk and period. If
                it is left out, give exposure and the variances.
            exposure: One risk's exposure or number of years observed, in total or by period, where
                the variances are given. If it is left out, give experience.
            losses: The amount of losses, or the number of claims, that the exposure had in all. If
                they are left out, there is a credibility and no estimate.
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
    number = "risk_type" if "type" in table.by else "type"
    rows = table.typed(share="number", mean="number", variance="number").with_row_index(
        number, offset=1
    )
    for name in ("share", "variance"):
        table.refuse(rows, pl.col(name) < 0, f"the {name} is negative")
    table.refuse(
        rows,
        (pl.sum("share").over(table.by or pl.lit(1)) - 1).abs() > 1e-9,
        "the shares do not add up to one",
    )
    if table.has("variance_of_mean"):
        warn(
            f"{table.name}: the column '{table.column('variance_of_mean')}' is not used, so every "
            "risk of a type has exactly that type's mean. Remove it, or give process_variance and "
            "variance_of_means in place of types."
        )
    types = (
        Exhibit("Risk types", rows, (*table.by, number), by=table.by)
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
