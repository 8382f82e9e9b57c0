"""Seeded data for the benchmarks, written to files so that every contestant reads the same."""

import numpy as np
import polars as pl

VARIABLES = [f"v{number}" for number in range(10)]
_FILE_ROWS = 5_000_000


def factors(variable):
    """A rating variable's table: eight levels, named for odd variables and coded for even."""
    number = VARIABLES.index(variable)
    levels = [f"level {n}" for n in range(8)] if number % 2 else list(range(8))
    return pl.DataFrame({variable: levels, "factor": 0.8 + 0.05 * ((np.arange(8) + number) % 8)})


def triangles(random, count):
    segment, origin, age = np.indices((count, 10, 10))
    steps = 1000 * 0.7**age * random.lognormal(0, 0.2, segment.shape)
    cells = {
        "segment": segment,
        "origin": 2010 + origin,
        "valuation": 2010 + origin + age,
        "paid": steps.cumsum(axis=2),
    }
    return pl.DataFrame({name: values[origin + age < 10] for name, values in cells.items()})


def transactions(random, count):
    accident = random.integers(0, 3652, count)
    date = accident + (random.random(count) ** 3 * (3652 - accident)).astype(np.int64)
    start = np.datetime64("2010-01-01")
    return pl.DataFrame(
        {
            "accident_date": start + accident,
            "date": start + date,
            "paid": random.gamma(1, 900, count),
        }
    )


def histories(random, count):
    days = np.sort(random.integers(0, 3640, (count, 8)), axis=1) + np.arange(8)
    return pl.DataFrame(
        {
            "segment": np.repeat(np.arange(count), 8),
            "effective": np.datetime64("2010-01-01") + days.ravel(),
            "change": random.uniform(-0.05, 0.12, count * 8),
        }
    )


def policies(random, count):
    effective = np.datetime64("2010-01-01") + random.integers(0, 3652, count)
    # Cancellations and odd terms make the date pairs many.
    expiration = effective + np.where(
        random.random(count) < 0.8, 365, random.integers(184, 366, count)
    )
    premium = random.gamma(4, 200, count)
    return pl.DataFrame({"effective": effective, "expiration": expiration, "premium": premium})


def risks(random, count):
    levels = {name: factors(name)[name].gather(random.integers(0, 8, count)) for name in VARIABLES}
    return policies(random, count).with_columns(exposure=1.0, **levels)


def claims_with_reserves(random, count):
    """Four transactions a claim, shuffled, so that each claim's rows must be brought together."""
    first = int(random.integers(0, 2**40)) << 22
    rows = transactions(random, count).with_columns(claim=first + np.arange(count) // 4)
    rows = rows.with_columns(
        pl.col("accident_date").min().over("claim"), case=random.gamma(1, 500, count)
    )
    return rows.sample(fraction=1, shuffle=True, seed=1)


def listing(random, count):
    """Policies as a sheet has them: text, dates, cents, and shares at full precision."""
    return policies(random, count).select(
        policy=pl.format("P{}", pl.int_range(1_000_000, 1_000_000 + count)),
        state=pl.Series(random.choice(["NY", "OH", "TX"], count)),
        effective="effective",
        expiration="expiration",
        premium=pl.col("premium").round(2),
        exposure=pl.Series(random.random(count)),
    )


def written(make, count, folder):
    """A folder of Parquet files that hold `count` of what `make` makes, or a listing's workbook."""
    if make is listing:
        if not (path := folder / f"listing-{count}.xlsx").exists():
            listing(np.random.default_rng(1), count).write_excel(path)
        return path
    folder = folder / f"{make.__name__}-{count}"
    if not folder.exists():
        folder.mkdir()
        random = np.random.default_rng(1)
        for first in range(0, count, _FILE_ROWS):
            rows = make(random, min(_FILE_ROWS, count - first))
            rows.write_parquet(folder / f"{first:010}.parquet", compression="lz4")
    return folder
