"""Priors for a risk's mean: conjugate curves, and tables of the types that a risk may be."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    Floats,
    InputError,
    Keyed,
    Rows,
    Table,
    positions,
    warn,
)

DECLARED = Rows(
    {
        "share": Field(
            "number",
            "The chance of this type of risk, such as 0.3. Shares add up to 1 in each segment.",
        )
    },
    {
        "mean": Field("number", "The type's claims or losses per exposure, on average."),
        "variance_of_mean": Field(
            "number",
            "The variance of the true mean among risks of the type, in the unit of mean squared. "
            "If the column is left out, every risk of a type has that type's mean.",
        ),
        "shape": Field("number", "The shape of the type's gamma or inverse gamma prior."),
        "scale": Field("number", "The scale of the type's gamma or inverse gamma prior."),
        "alpha": Field("number", "The first parameter of the type's beta prior, for claims."),
        "beta": Field("number", "The second parameter of the type's beta prior, for no claim."),
    },
)
# The log likelihood of a mean, less what does not depend on it.
_LOG_LIKELIHOOD = {
    "poisson": "where(losses, losses * ln(mean), 0) - exposure * mean",
    "binomial": "where(losses, losses * ln(mean), 0) + where(exposure - losses, (exposure - "
    "losses) * ln(1 - mean), 0)",
    "exponential": "-exposure * ln(mean) - losses / mean",
    "normal": "mean * (losses - exposure * mean / 2) / process_variance",
}
_K_FROM_VARIANCE = {
    "poisson": "mean / variance",
    "binomial": "mean * (1 - mean) / variance - 1",
    "exponential": "mean ^ 2 / variance + 1",
    "normal": "process_variance / variance",
}
# The conjugate prior's own parameters, and its mean and k in their terms.
_PARAMETERS = {
    "poisson": (("shape", "scale"), "shape * scale", "1 / scale"),
    "binomial": (("alpha", "beta"), "alpha / (alpha + beta)", "alpha + beta"),
    "exponential": (("shape", "scale"), "scale / (shape - 1)", "shape - 1"),
}
# The variance of one observation about a type's mean, which the likelihood settles.
_PROCESS_VARIANCE = {
    "poisson": pl.col("mean"),
    "binomial": pl.col("mean") * (1 - pl.col("mean")),
    "exponential": pl.col("mean") ** 2,
}
_SPREAD = re.compile(r"(?i)(?<![a-z])(var|variances?|sd|std|stdev|deviation|cv)(?![a-z])")
_IMPOSSIBLE = -1e300


def conjugate(sheet: Exhibit, likelihood: str, name: str) -> Exhibit:
    """Add `k` and the posterior mean, as `name`, for a prior given by moments or by parameters."""
    if "variance" in sheet:
        if likelihood != "normal":
            sheet.refuse(pl.col("mean") <= 0, "the prior mean is not above zero")
        k = _K_FROM_VARIANCE[likelihood]
    else:
        _, mean, k = _PARAMETERS[likelihood]
        if likelihood == "exponential":
            cause = "an inverse gamma prior has no mean unless its shape is above one"
            sheet.refuse(pl.col("shape") <= 1, cause)
        sheet = sheet.formula("mean", mean, "Prior mean", "number")
    sheet = sheet.formula("k", k, "k", "number")
    sheet.refuse(pl.col("k") <= 0, "no such prior has this mean and variance")
    sheet = sheet.formula("credibility", "exposure / (exposure + k)", format="percent")
    return sheet.formula(name, "(losses + k * mean) / (exposure + k)", "Posterior mean", "number")


def of_types(sheet: Exhibit, prior: Exhibit, likelihood: str) -> Exhibit:
    """Add the prior mean and the posterior mean, where the risk is of one of several types."""
    observed = [name for name in ("exposure", "losses", "process_variance") if name in sheet]
    for name in observed:
        sheet.refuse(pl.col(name).is_null(), f"{name} is blank", "Fill it in.")
    segments = prior.rows.select(prior.by).unique(maintain_order=True)
    own = pl.Series("_prior", positions(sheet.rows, segments))
    sheet.refuse(pl.lit(own) < 0, "the prior has no types for it", "Add them.")
    number = prior.keys[-1]
    types = prior.rows.select(number, _prior=pl.Series(positions(prior.rows, segments)))
    rows = sheet.rows.select(*sheet.keys, own, _into=pl.int_range(pl.len())).join(
        types, on="_prior", maintain_order="left_right"
    )
    cells = Exhibit("Posterior", rows, (*sheet.keys, number), by=sheet.keys)
    for column in prior.columns:
        cells = cells.take(column.name, prior[column.name])
    for name in observed:
        cells = cells.take(name, sheet[name], shown=False)
    if "mean" in prior and "variance" not in prior:
        own_mean = "mean"
        log = f"first_known({_LOG_LIKELIHOOD[likelihood]}, -1e300)"
        cells = cells.formula("log", log, "Log likelihood", shown=False)
    else:
        own_mean = "updated"
        cells = conjugate(cells, likelihood, own_mean)
        how = "of the experience, averaged over the type's prior; less a constant"
        logs = _log_of_mean_likelihood(cells.rows, likelihood)
        cells = cells.value("log", logs, "Log likelihood", "number", note=how)
    possible = (pl.col("log") > _IMPOSSIBLE) & (pl.col("share") > 0)
    cells.refuse(
        ~possible.any().over(sheet.keys or pl.lit(1)),
        "no type of the prior could have had this experience",
    )
    weight = "share * exp(max(log - highest(log), -700))"
    cells = (
        cells.formula("weight", weight, "Prior x relative likelihood", "factor")
        .formula("posterior", "weight / sum(weight)", format="percent")
        .formula("term", f"posterior * {own_mean}", "Posterior x mean", "number")
        .formula("prior_term", "share * mean", shown=False)
    )
    implied = "(estimate - mean) / (observed - mean)"
    return (
        sheet.gather("mean", cells["prior_term"], "Prior mean", "number", into=rows["_into"])
        .gather("estimate", cells["term"], "Posterior mean", "number", into=rows["_into"])
        .formula("credibility", implied, "Implied credibility", "percent")
        .with_parts(posterior=cells)
    )


def types_of(
    table: Table, likelihood: str, keys: Sequence[str], process_variance: Keyed | None
) -> Exhibit:
    """The prior's types, within its segments and those of the risks' `keys` that it has."""
    shared = [key for key in keys if key not in (*DECLARED.fields, "type") and table.has(key)]
    table = table.with_by(dict.fromkeys([*table.by, *shared]))
    segment = table.by or pl.lit(1)
    names = _columns_of_types(table, likelihood)
    kinds = table.typed(share="number", **dict.fromkeys(names, "number"))
    table.refuse(
        kinds,
        ((pl.sum("share").over(segment) - 1).abs() > 1e-9) | (pl.col("share") < 0),
        "the shares are not probabilities that add up to one",
        "Write 30% or 0.3. For a prior in each segment, name the segments' column in by.",
    )
    for name in names:
        if name != "mean":
            table.refuse(kinds, pl.col(name) <= 0, f"{name} is not above zero")
        elif likelihood != "normal":
            table.refuse(kinds, pl.col("mean") < 0, "the mean is negative")
    if likelihood == "binomial" and "mean" in names:
        table.refuse(kinds, pl.col("mean") > 1, "the chance of a claim is above one")
    if names == ("mean",):
        _warn_of_a_spread(table, kinds, likelihood, process_variance)
    kinds = kinds.rename({"variance_of_mean": "variance"}, strict=False)
    number = "risk_type" if "type" in (*keys, *table.by) else "type"
    places = pl.int_range(1, pl.len() + 1, dtype=pl.UInt32).over(segment)
    kinds = kinds.with_columns(places.alias(number))
    prior = Exhibit("Prior", kinds, (*table.by, number), by=table.by)
    prior = prior.given("share", format="percent")
    for name in names:
        prior = prior.given(name.removesuffix("_of_mean"), format="number")
    return prior


def _warn_of_a_spread(
    table: Table, kinds: pl.DataFrame, likelihood: str, process_variance: Keyed | None
) -> None:
    """A column `variance` may be meant for a mixture, or be Bühlmann's process variance."""
    if likelihood in _PROCESS_VARIANCE:
        implied = kinds.select(_PROCESS_VARIANCE[likelihood]).to_series().to_numpy()
    else:
        implied = Figures.of(process_variance).values.to_numpy()[:1]
    for header in filter(_SPREAD.search, table.columns):
        cells = table.frame.lazy().select(pl.col(header).cast(pl.Float64, strict=False)).collect()
        if not np.allclose(cells.to_series().to_numpy(), implied, rtol=0.01, atol=0):
            warn(
                f"{table.name}: the column '{header}' is not used, so every risk of a type has "
                "exactly that type's mean. For a mixture, give the variance of the true mean "
                "within each type in a column variance_of_mean. Otherwise remove it: the "
                f"{likelihood} likelihood sets the process variance."
            )


def _columns_of_types(table: Table, likelihood: str) -> tuple[str, ...]:
    """The one set of columns that describes each type."""
    given = tuple(name for name in DECLARED.optional if table.has(name))
    ways: list[tuple[str, ...]] = [("mean",), ("mean", "variance_of_mean")]
    if likelihood in _PARAMETERS:
        ways.append(_PARAMETERS[likelihood][0])
    if given not in ways:
        raise InputError(
            f"beside share it has {' and '.join(given) or 'no column that describes a type'}",
            where=table.name,
            fix=f"With the {likelihood} likelihood, give it one of these: "
            + "; ".join(" and ".join(way) for way in ways)
            + ".",
        )
    return given


def _log_of_mean_likelihood(rows: pl.DataFrame, likelihood: str) -> Floats:
    """The likelihood integrated over a conjugate prior: the ratio of two normalising constants."""
    log_gamma = np.vectorize(math.lgamma, otypes=[float])

    def log_constant(exposure: Floats, losses: Floats) -> Floats:
        if likelihood == "poisson":
            found = log_gamma(losses) - losses * np.log(exposure)
        elif likelihood == "binomial":
            found = log_gamma(losses) + log_gamma(exposure - losses) - log_gamma(exposure)
        elif likelihood == "exponential":
            found = log_gamma(exposure + 1) - (exposure + 1) * np.log(losses)
        else:
            spread = rows["process_variance"].to_numpy()
            found = losses**2 / (2 * spread * exposure) - np.log(exposure) / 2
        return np.asarray(found)

    k, mean, exposure, losses = rows.select("k", "mean", "exposure", "losses").to_numpy().T
    # A conjugate prior is worth k exposures, with losses at its mean.
    return log_constant(k + exposure, k * mean + losses) - log_constant(k, k * mean)
