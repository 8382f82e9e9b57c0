"""Times each job beside its peers, and prints the tables of the manual's page on speed.

    pip install -e ".[benchmark]"
    python tests/benchmarks/run.py [speed | growth] [WORD ...]

A word picks the jobs whose names hold it. Peak memory is read from /proc, so this needs Linux.
On a busy machine, BENCHMARK_CLOCK=cpu times all but whole commands by the processor time used.
"""

import compileall
import io
import json
import os
import platform
import subprocess
import sys
import tempfile
from functools import partial
from importlib import metadata
from operator import itemgetter
from pathlib import Path

import data
import numpy as np
import polars as pl

_CONTESTANTS = [sys.executable, "-Wignore", str(Path(__file__).with_name("contestants.py"))]
_COMMAND = [sys.executable, "-m", "ratewright", "reserve"]
_TURNS, _ROUNDS = 3, 5
# Name, contestants' prefix, data, size, and for each peer the least ratio of its time to ours.
_RACES = [
    ("Mack, 10,000 triangles", "mack", data.triangles, 10_000, {"chainladder": 10, "prospicio": 4}),
    (
        "5 million transactions to a monthly triangle",
        "claims",
        data.transactions,
        5_000_000,
        {"chainladder": 8, "prospicio": 8},
    ),
    (
        "Bootstrap, 10,000 simulations",
        "bootstrap",
        None,
        10_000,
        {"chainladder": 10, "prospicio": 1},
    ),
    ("Parallelogram, 10,000 histories", "parallelogram", data.histories, 10_000, {"prospicio": 1}),
    ("Earning 10 million policies", "earning", data.policies, 10_000_000, {"polars": 0.25}),
    ("Re-rating 10 million policies", "rating", data.risks, 10_000_000, {"polars": 0.5}),
    ("Reading a workbook of 100,000 rows", "workbook", data.listing, 100_000, {"polars": 0.5}),
]
_GROWTH = [
    ("Mack", "mack_ratewright", data.triangles, 10_000),
    ("Mack as a whole command", None, data.triangles, 10_000),
    ("Bootstrap", "bootstrap_ratewright", None, 10_000),
    ("Parallelogram", "parallelogram_ratewright", data.histories, 10_000),
    ("`claim-records`, payments", "claims_streamed", data.transactions, 5_000_000),
    ("`claim-records`, case balances", "claims_streamed", data.claims_with_reserves, 10_000_000),
    ("`policy-records`", "earning_streamed", data.policies, 10_000_000),
    ("`extension-of-exposures`", "extension_streamed", data.risks, 10_000_000),
]


def measured(name, make, size, folder, rounds):
    source = data.written(make, size, folder) if make else ""
    command = [*_CONTESTANTS, name, str(source), str(size), str(rounds)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def whole(command, rounds):
    """A whole process's best time and peak memory, and the total reserve in the CSV it prints."""
    times = []
    for _ in range(rounds):
        # A small process stands between, since a child's peak memory starts from its parent's.
        timer = (
            "import resource as r, subprocess as s, sys, time; t = time.perf_counter(); "
            "s.run(sys.argv[1:], check=True); print(time.perf_counter() - t, "
            "r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
        )
        with tempfile.TemporaryFile() as out:
            done = subprocess.run(
                [sys.executable, "-c", timer, *command],
                check=True,
                stdout=out,
                stderr=subprocess.PIPE,
            )
            out.seek(0)
            text = out.read()
        seconds, peak = map(float, done.stderr.splitlines()[-1].split())
        times.append(seconds)
    figures = [pl.read_csv(io.BytesIO(text))["reserve"].sum()] if text else []
    return {"seconds": min(times), "peak": peak / 1024, "figures": figures}


def mack_command(source):
    return [*_COMMAND, str(source), "--by", "segment", "--method", "mack", "--format", "csv"]


def report(job, results, targets, tolerance=1e-8):
    ours = results["ratewright"]
    for peer, target in targets.items():
        theirs = results[peer]
        if theirs["figures"] and not np.allclose(ours["figures"], theirs["figures"], tolerance):
            sys.exit(f"{job}: {peer} gives {theirs['figures']} and ratewright {ours['figures']}")
        ratio = theirs["seconds"] / ours["seconds"]
        times = f"{ours['seconds']:.3f} | {theirs['seconds']:.3f} | {ratio:.2f} | {target:g}"
        verdict = "met" if ratio >= target else "**missed**"
        memory = f"{ours['peak']:,.0f} | {theirs['peak']:,.0f}"
        print(f"| {job} | {peer} | {times} | {verdict} | {memory} |", flush=True)


def in_turns(runs, turns):
    """Each contestant's best of several turns, so that a slow spell of the machine hits all."""
    results = [{name: run() for name, run in runs.items()} for _ in range(turns)]
    return {name: min((r[name] for r in results), key=itemgetter("seconds")) for name in runs}


def speed(folder, wanted):
    print("| Job | Peer | Ours, s | Peer, s | Ratio | Target | | Ours, MB | Peer, MB |")
    print("|---|---|--:|--:|--:|--:|---|--:|--:|")
    for job, prefix, make, size, targets in (race for race in _RACES if wanted(race[0])):
        runs = {
            name: partial(measured, f"{prefix}_{name}", make, size, folder, _ROUNDS)
            for name in ("ratewright", *targets)
        }
        report(job, in_turns(runs, _TURNS), targets, 0.04 if prefix == "bootstrap" else 1e-8)
    if wanted(job := "Mack as a whole command"):
        source = data.written(data.triangles, 10_000, folder)
        targets = {"chainladder": 10, "prospicio": 4}
        scripts = {
            peer: [*_CONTESTANTS, f"script_{peer}", str(source), "0", "0"] for peer in targets
        }
        race_commands(job, {"ratewright": mack_command(source)} | scripts, targets)
    if wanted(job := "A small `reserve` command"):
        data.triangles(np.random.default_rng(1), 1).drop("segment").write_csv(folder / "small.csv")
        commands = {
            "ratewright": [*_COMMAND, str(folder / "small.csv"), "--format", "csv"],
            "importing chainladder": [sys.executable, "-c", "import chainladder"],
        }
        race_commands(job, commands, {"importing chainladder": 2.5})


def race_commands(job, commands, targets):
    runs = {name: partial(whole, command, 3) for name, command in commands.items()}
    report(job, in_turns(runs, _TURNS), targets)


def growth(folder, wanted):
    print(
        "| Job | Size | Seconds | Peak MB | Ten times: seconds | Peak MB | Time grows | "
        "Memory grows |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for job, name, make, size in (each for each in _GROWTH if wanted(each[0])):
        small, large = (
            measured(name, make, count, folder, rounds)
            if name
            else whole(mack_command(data.written(make, count, folder)), rounds)
            for count, rounds in ((size, 2), (10 * size, 1 if size > 100_000 else 2))
        )
        cells = [f"{each['seconds']:.2f} | {each['peak']:,.0f}" for each in (small, large)]
        ratios = [f"{large[key] / small[key]:.1f}" for key in ("seconds", "peak")]
        print("| " + " | ".join([job, f"{size:,}", *cells, *ratios]) + " |", flush=True)


def main(words):
    tables = [each for each in (speed, growth) if each.__name__ in words] or [speed, growth]
    picks = [word.lower() for word in words if word not in ("speed", "growth")]
    os.environ["RATEWRIGHT_DISABLE"] = "outside"
    # Pip compiles the peers as it installs them, and leaves an editable package as it is.
    for package in ("core", "plugins"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    names = ("ratewright", "chainladder", "prospicio", "polars", "numpy", "pandas")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    print(
        f"{len(os.sched_getaffinity(0))} {platform.machine()} cores, {memory:.0f} GB; Python "
        f"{platform.python_version()}, {versions}."
    )
    with tempfile.TemporaryDirectory() as scratch:
        for table in tables:
            print()
            table(
                Path(scratch), lambda job: not picks or any(word in job.lower() for word in picks)
            )


if __name__ == "__main__":
    main(sys.argv[1:])
