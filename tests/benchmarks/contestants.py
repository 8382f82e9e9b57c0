"""Each contestant sets up, untimed, and gives back the job to time.

A job returns figures that must agree with those of its rivals. One contestant runs in one process:
`python contestants.py NAME DATA SIZE ROUNDS`.
"""

import json
import os
import re
import sys
import time
import tomllib
from pathlib import Path

import numpy as np

_TAYLOR_ASHE = "corpus/ratewright_corpus/stochastic/mack-1993-taylor-ashe.toml"


def _polars(data):
    import polars as pl

    return pl.read_parquet(data)


def _pandas(data):
    import pyarrow.parquet as pq

    return pq.read_table(data).to_pandas(date_as_object=False)


def mack_ratewright(data, _):
    from ratewright import Triangle
    from ratewright_stochastic import Mack

    rows = _polars(data)

    def job():
        totals = Mack().reserve(Triangle.read(rows, "paid", by="segment")).totals
        return totals["reserve"].sum(), totals["std_error"].sum()

    return job


def _chainladder_mack(rows):
    import chainladder as cl

    triangle = cl.Triangle(
        rows, "origin", "valuation", columns="paid", index="segment", cumulative=True
    )
    fit = cl.MackChainladder().fit(
        cl.Development(sigma_interpolation="mack").fit_transform(triangle)
    )
    # `total_mack_std_err_` is this sum too, but fails to label many segments under pandas 3.
    variance = fit.total_process_risk_.values**2 + fit.total_parameter_risk_.values**2
    return fit, fit.ibnr_.sum("origin").values.ravel(), np.sqrt(variance[:, 0, 0, -1])


def mack_chainladder(data, _):
    import chainladder  # noqa: F401

    rows = _pandas(data)
    return lambda: [each.sum() for each in _chainladder_mack(rows)[1:]]


def _prospicio_mack(rows):
    from prospicio.reserving import Mack, Triangle

    rows = rows.assign(age=12 * (rows["valuation"] - rows["origin"] + 1))
    triangle = Triangle.from_frame(rows, "origin", "age", "paid", keys="segment")
    return Mack(sigma_interpolation="mack").fit(triangle, "paid")


def mack_prospicio(data, _):
    rows = _pandas(data)

    def job():
        totals = _prospicio_mack(rows).totals_frame()
        return totals["reserve"].sum(), totals["standard_error"].sum()

    return job


def script_chainladder(data, _):
    fit = _chainladder_mack(_pandas(data))[0]
    errors = fit.mack_std_err_.iloc[..., -1:].to_frame(keepdims=True).iloc[:, -1].to_numpy()
    rows = fit.ibnr_.to_frame(keepdims=True).reset_index()
    rows.rename(columns={"paid": "reserve"}).assign(std_error=errors[-len(rows) :]).to_csv(
        sys.stdout
    )


def script_prospicio(data, _):
    _prospicio_mack(_pandas(data)).to_frame().to_csv(sys.stdout)


def claims_ratewright(data, _, in_memory=True):
    from ratewright_losses import ClaimRecords

    rows = _polars(data) if in_memory else data

    def job():
        result = ClaimRecords(grain="month").run(transactions=rows)
        return result.parts["latest"].totals["paid"].sum(), result.table["paid"].sum()

    return job


def claims_chainladder(data, _):
    import chainladder as cl

    rows = _pandas(data)

    def job():
        triangle = cl.Triangle(
            rows, "accident_date", "date", "paid", cumulative=False
        ).incr_to_cum()
        return triangle.latest_diagonal.sum(), np.nansum(triangle.set_backend("numpy").values)

    return job


def claims_prospicio(data, _):
    from prospicio.reserving import Triangle

    rows = _pandas(data)
    grains = {"origin_grain": "M", "development_grain": "M"}

    def job():
        triangle = Triangle.from_frame(
            rows,
            "accident_date",
            "date",
            "paid",
            cumulative=False,
            development_is_valuation=True,
            **grains,
        )
        cells = np.array(triangle.to_cumulative().values)[0, 0]
        return np.nanmax(cells, axis=1).sum(), np.nansum(cells)

    return job


def _taylor_ashe():
    text = tomllib.loads((Path(__file__).parents[2] / _TAYLOR_ASHE).read_text())["given"]["paid"]
    rows = [line.split(",") for line in text.split()[1:]]
    cells = [(2000 + int(r[0]), age, float(c)) for r in rows for age, c in enumerate(r[1:]) if c]
    origin, lag, paid = map(np.array, zip(*cells, strict=True))
    return {"origin": origin, "valuation": origin + lag, "age": 12 * lag + 12, "paid": paid}


def bootstrap_ratewright(_, size):
    import polars as pl

    from ratewright import Triangle
    from ratewright_stochastic import OdpBootstrap

    rows = pl.DataFrame(_taylor_ashe())
    return lambda: (
        OdpBootstrap(simulations=size)
        .reserve(Triangle.read(rows, "paid"))
        .totals.select("reserve", "std_error")
        .row(0)
    )


def bootstrap_chainladder(_, size):
    import chainladder as cl
    import pandas as pd

    rows = pd.DataFrame(_taylor_ashe())

    def job():
        triangle = cl.Triangle(rows, "origin", "valuation", "paid", cumulative=True)
        samples = cl.BootstrapODPSample(n_sims=size, random_state=1).fit_transform(triangle)
        totals = cl.Chainladder().fit(samples).ibnr_.sum("origin").values
        return totals.mean(), totals.std()

    return job


def bootstrap_prospicio(_, size):
    from prospicio.reserving import OdpBootstrap, Triangle

    rows = _taylor_ashe()

    def job():
        fit = OdpBootstrap(n_sims=size).fit(
            Triangle.from_frame(rows, "origin", "age", "paid"), "paid"
        )
        totals = fit.totals_frame().iloc[0]
        return totals["mean"], totals["std_dev"]

    return job


def parallelogram_ratewright(data, _):
    from ratewright_premium import Parallelogram

    rows = _polars(data)
    return lambda: [Parallelogram().on_level(rows, "2010-2019", by="segment").table["factor"].sum()]


def parallelogram_prospicio(data, _):
    from prospicio.pricing import Period, RateHistory

    rows = _pandas(data)

    def job():
        day = rows["effective"].dt
        times = (day.year + (day.month - 1 + (day.day - 1) / day.days_in_month) / 12).to_numpy()
        years = [Period.calendar(year, year + 1) for year in range(2010, 2020)]
        pairs = zip(
            times.reshape(-1, 8).tolist(),
            rows["change"].to_numpy().reshape(-1, 8).tolist(),
            strict=True,
        )
        histories = (RateHistory(*pair) for pair in pairs)
        return [
            sum(h.rate_level(year, term=1.0).on_level_factor for h in histories for year in years)
        ]

    return job


def earning_ratewright(data, _, in_memory=True):
    from ratewright_exposure import PolicyRecords

    rows = _polars(data) if in_memory else data
    return lambda: [PolicyRecords(grain="quarter").measure(rows).table["earned_premium"].sum()]


def earning_polars(data, _):
    import polars as pl

    rows = _polars(data)
    return lambda: [
        rows.group_by("effective", "expiration").agg(pl.sum("premium"))["premium"].sum()
    ]


def _manual():
    from data import VARIABLES, factors

    steps = [{"name": name, "multiply": factors(name)} for name in VARIABLES]
    return [{"name": "base rate", "multiply": 500, "times": "exposure"}, *steps]


def rating_ratewright(data, _):
    from ratewright_rating import RatingAlgorithm

    rows = _polars(data)
    return lambda: [RatingAlgorithm(manual=_manual()).run(policies=rows).totals["premium"].sum()]


def rating_polars(data, _):
    import polars as pl
    from data import VARIABLES, factors

    rows = _polars(data)

    def job():
        joined, premium = rows.lazy(), 500 * pl.col("exposure")
        for name in VARIABLES:
            table = factors(name).lazy().rename({"factor": f"{name}_factor"})
            joined, premium = (
                joined.join(table, name, "left", maintain_order="left"),
                premium * pl.col(f"{name}_factor"),
            )
        return [joined.select(premium).collect().sum().item()]

    return job


def workbook_ratewright(data, _):
    from ratewright import Table

    def job():
        rows = Table.read(data).typed(effective="date", premium="number", exposure="number")
        return rows.height, rows["premium"].sum(), rows["exposure"].sum()

    return job


def workbook_polars(data, _):
    import polars as pl

    def job():
        rows = pl.read_excel(data)
        return rows.height, rows["premium"].sum(), rows["exposure"].sum()

    return job


def claims_streamed(data, size):
    return claims_ratewright(data, size, in_memory=False)


def earning_streamed(data, size):
    return earning_ratewright(data, size, in_memory=False)


def extension_streamed(data, _):
    from ratewright_premium import ExtensionOfExposures

    return lambda: [
        ExtensionOfExposures(manual=_manual()).run(policies=data).totals["factor"].sum()
    ]


def main(name, data, size, rounds):
    job = globals()[name](data, int(size))
    if job is None:
        return
    clock = time.process_time if os.environ.get("BENCHMARK_CLOCK") == "cpu" else time.perf_counter
    times = []
    for _ in range(int(rounds)):
        start = clock()
        figures = job()
        times.append(clock() - start)
    # Not getrusage, whose peak starts from that of the parent process.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(json.dumps({"seconds": min(times), "peak": peak, "figures": [float(f) for f in figures]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
