"""Priors for a risk's mean: conjugate curves, and tables of the types that a risk may be."""

from __future__ import annotations

import math

import numpy as np
import polars as pl

from ratewright import Exhibit, Field, Floats, InputError, Rows, Table

DECLARED = Rows(
    {"share": Field("number", "The chance of this type of risk, such as 0.3. Shares add up to 1.")},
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


def of_types(sheet: Exhibit, table: Table, likelihood: str) -> Exhibit:
    """Add the prior mean and the posterior mean, where the risk is of one of several types."""
    prior = _types(table, likelihood)
    observed = [name for name in ("exposure", "losses", "process_variance") if name in sheet]
    for name in observed:
        sheet.refuse(pl.col(name).is_null(), f"{name} is blank", "Fill it in.")
    rows = sheet.rows.select(*sheet.keys, _into=pl.int_range(pl.len())).join(
        prior.rows.select("type"), how="cross", maintain_order="left_right"
    )
    cells = Exhibit("Posterior", rows, (*sheet.keys, "type"), by=sheet.keys)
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


def _types(table: Table, likelihood: str) -> Exhibit:
    table = table.with_by(())
    names = _columns_of_types(table, likelihood)
    kinds = table.typed(share="number", **dict.fromkeys(names, "number"))
    table.refuse(
        kinds,
        ((pl.sum("share") - 1).abs() > 1e-9) | (pl.col("share") < 0),
        "the shares are not probabilities that add up to one",
    )
    for name in names:
        if name != "mean":
            table.refuse(kinds, pl.col(name) <= 0, f"{name} is not above zero")
        elif likelihood != "normal":
            table.refuse(kinds, pl.col("mean") < 0, "the mean is negative")
    if likelihood == "binomial" and "mean" in names:
        table.refuse(kinds, pl.col("mean") > 1, "the chance of a claim is above one")
    kinds = kinds.rename({"variance_of_mean": "variance"}, strict=False)
    prior = Exhibit("Prior", kinds.with_row_index("type", offset=1), ("type",))
    prior = prior.given("share", format="percent")
    for name in names:
        prior = prior.given(name.removesuffix("_of_mean"), format="number")
    return prior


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
