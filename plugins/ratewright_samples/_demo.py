"""The `demo` command: an ordinary study, run on the synthetic book."""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path

from ratewright import Command, Registry, Study, cli
from ratewright_samples._book import SyntheticBook


def write_demo(folder: Path, book: SyntheticBook | None = None) -> Path:
    """Write the demo's study and a book's records into a folder, and give the study's path."""
    records = (book or SyntheticBook()).records()
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name in ("policies", "endorsements", "rate_changes", "claims"):
        getattr(records, name).write_csv(folder / "data" / f"synthetic_{name}.csv")
    return Path(shutil.copyfile(Path(__file__).with_name("demo.toml"), folder / "study.toml"))


def _demo(arguments: argparse.Namespace, registry: Registry) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        study = Study.read(write_demo(Path(scratch)))
        report = study.with_settings(cli.settings_from(arguments)).run(registry)
        arguments.working = bool(arguments.working)
        return cli.show(report, arguments, registry, beside=Path(scratch))


DEMO = Command(
    "demo",
    "Run a whole rate review and reserve review on a synthetic book.",
    "demo --out review    (then edit review/study.toml, and run it)",
    cli.add_output_arguments,
    _demo,
)
