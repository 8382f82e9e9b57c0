"""Records that are summed a part at a time, from disk or on Spark, give what one frame gives."""

import os
import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ratewright import InputError
from ratewright._tables import reduction
from ratewright_exposure import PolicyRecords
from ratewright_losses import ClaimRecords
from ratewright_premium import ExtensionOfExposures
from ratewright_samples import SyntheticBook

EARNING = PolicyRecords(endorsement="replacement", as_of="2023-12-31", grain="quarter")
MANUAL = [
    {"multiply": 600, "times": "exposure"},
    {"multiply": "class,factor\nadult,1\nsenior,0.9\nyouth,1.7"},
]
JOBS = {
    "policy-records": (EARNING, "policies"),
    "extension-of-exposures": (ExtensionOfExposures(manual=MANUAL, source=EARNING), "policies"),
    "claim-records": (ClaimRecords(counts=True, limit=5000), "transactions"),
}
every_job = pytest.mark.parametrize(("method", "name"), JOBS.values(), ids=JOBS)


@pytest.fixture(scope="module")
def records():
    """Transactions in no order, so that a policy's or a claim's rows are far apart."""
    book = SyntheticBook(policies=3000).records()
    terms = book.policies.drop("cancelled")
    endorsed = book.endorsements.join(terms.drop("exposure", "premium"), ["state", "policy"])
    both = pl.concat([terms.with_columns(date="effective"), endorsed], how="diagonal")
    frames = {"policies": both, "transactions": book.claims}
    return {name: each.sample(fraction=1, shuffle=True, seed=1) for name, each in frames.items()}


def as_folder(rows, folder):
    for number, part in enumerate(rows.iter_slices(1100)):
        part.write_parquet(folder / f"{number}.parquet")
    return folder


@every_job
def test_a_folder_streams_in_parts(method, name, records, tmp_path, monkeypatch):
    whole = method.run(by="state", **{name: records[name]})
    monkeypatch.setattr(reduction, "PART_ROWS", 700)
    streamed = method.run(by="state", **{name: as_folder(records[name], tmp_path)})
    assert_frame_equal(streamed.table, whole.table, rel_tol=1e-10)


def spoiled(policies):
    wrong = pl.when(pl.int_range(pl.len()) == 2500).then("effective").otherwise("expiration")
    return policies.with_columns(expiration=wrong)


def test_a_bad_row_in_a_later_part_is_named(records, tmp_path, monkeypatch):
    monkeypatch.setattr(reduction, "PART_ROWS", 700)
    with pytest.raises(InputError, match="row 2501: the expiration is not after"):
        EARNING.measure(as_folder(spoiled(records["policies"]), tmp_path))


def test_a_whole_review_imports_no_heavy_library():
    program = (
        "import sys, ratewright.cli as c; c.main(['demo']); c.main(['methods']); "
        "print(*sys.modules)"
    )
    out = subprocess.run(
        [sys.executable, "-c", program], check=True, capture_output=True, text=True
    )
    imported = set(out.stdout.splitlines()[-1].split())
    assert "ratewright_kit" in imported
    assert not imported & {"pyspark", "pandas", "glum", "sklearn", "matplotlib", "scipy.stats"}


@pytest.fixture(scope="module")
def spark():
    import pyspark
    from pyspark.sql import SparkSession

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        settings = {
            "spark.ui.enabled": "false",
            "spark.driver.host": "127.0.0.1",
            "spark.sql.shuffle.partitions": "4",
            "spark.sql.adaptive.enabled": "false",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
        }
        with (
            SparkSession.builder.master("local-cluster[2,1,1024]")
            .config(map=settings)
            .getOrCreate() as session
        ):
            yield session


def scattered(spark, rows):
    return spark.createDataFrame(rows.to_arrow(compat_level=pl.CompatLevel.oldest())).repartition(5)


@pytest.mark.slow
@pytest.mark.xdist_group("spark")
class TestOnSpark:
    @every_job
    def test_two_executors_give_the_polars_result(self, spark, records, method, name):
        rows = scattered(spark, records[name].cast({pl.UInt32: pl.Int64}))
        places = rows.selectExpr("policy", "spark_partition_id()").distinct().count()
        assert places > records[name]["policy"].n_unique(), "no policy is spread over partitions"
        ours, whole = (method.run(by="state", **{name: each}) for each in (rows, records[name]))
        assert_frame_equal(ours.table, whole.table, rel_tol=1e-10)
        assert len(spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()) == 1 + 2

    def test_an_executors_refusal_names_the_record(self, spark, records):
        policy = records["policies"]["policy"][2500]
        with pytest.raises(InputError, match=f"policy {policy}.*the expiration is not after"):
            EARNING.measure(scattered(spark, spoiled(records["policies"])))

    def test_padded_ids_meet_their_policies(self, spark):
        rows = pl.DataFrame({"policy": [f"P{n}{pad}" for pad in ("", " \t") for n in range(20)]})
        later = pl.col("policy").str.ends_with("\t")
        rows = rows.with_columns(
            effective=pl.date(2023, 1, 1),
            term_months=12,
            date=pl.when(later).then(pl.date(2023, 7, 2)).otherwise(pl.date(2023, 1, 1)),
            premium=pl.when(later).then(730.0).otherwise(365.0),
        )
        result = EARNING.measure(scattered(spark, rows))
        assert result.table["written_premium"].sum() == pytest.approx(20 * (365 + 183))

    def test_awkward_columns_and_zones_are_read_and_doubts_are_told_once(self, spark):
        zone = spark.conf.get("spark.sql.session.timeZone")
        spark.conf.set("spark.sql.session.timeZone", "+05:30")
        try:
            rows = spark.range(12).selectExpr(
                "id % 6 as policy",
                "timestamp'2023-01-01 00:00:00' as effective",
                "12 as term_months",
                "10.0 as `Written.Premium`",
                "date'2023-02-01' as cancelld",
                *("1 as twin", "2 as twin", "interval 1 year as wait", "make_interval(1) as gap"),
            )
            result = PolicyRecords().measure(rows)
            with pytest.raises(InputError, match="could be the column 'exposure'"):
                PolicyRecords().measure(rows.selectExpr("*", "1 as exposure", "2 as exposure"))
        finally:
            spark.conf.set("spark.sql.session.timeZone", zone)
        assert result.table.select("period", "earned_premium").rows() == [(2023, 120)]
        repeated, unread = result.warnings
        assert "(5 more like it)" in repeated
        assert "'cancelld' is not read" in unread

    def test_the_manuals_example(self, spark, records, tmp_path, monkeypatch):
        page = (Path(__file__).parents[2] / "docs" / "speed.md").read_text(encoding="utf-8")
        records["policies"].write_parquet(tmp_path / "policies.parquet")
        monkeypatch.chdir(tmp_path)
        names = {}
        exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
        assert names["earned"].totals["written_premium"].sum() > 0
