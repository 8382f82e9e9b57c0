import json
import os
import subprocess
import sys
from types import SimpleNamespace

import attrs
import polars as pl
import pytest

from ratewright import Command, Reader, Registry, ReserveMethod, Table, Triangle, hookimpl, laws

BROKEN = {
    "raises": ("raise RuntimeError('no licence')", "no licence"),
    "exits": ("raise SystemExit(3)", "SystemExit"),
    "misspelt": ("@hookimpl\ndef register_method(): return []", "register_method"),
    "greedy": ("@hookimpl\ndef register_methods(extra): return []", "extra"),
    "unmarked": ("def register_methods(): return []", "@hookimpl"),
    "wrong_kind": ("@hookimpl\ndef register_methods(): return [int]", "not a subclass"),
    "future": ("API_VERSION = 2", "version 2"),
}


@pytest.fixture
def with_broken_plugins(tmp_path):
    for name, (code, _) in BROKEN.items():
        (tmp_path / f"plugin_{name}.py").write_text(
            f"from ratewright import hookimpl\nprint('hi')\n{code}"
        )
    (info := tmp_path / "strays-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: strays\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[ratewright]\n" + "".join(f"{n} = plugin_{n}\n" for n in BROKEN)
    )

    def run(disable):
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "RATEWRIGHT_DISABLE": disable}
        command = [sys.executable, "-m", "ratewright", "methods", "--format", "json"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    return run


def test_a_broken_plugin_is_named_and_stops_nothing(with_broken_plugins):
    done = with_broken_plugins("")
    assert "cape-cod" in [row["technique"] for row in json.loads(done.stdout)]
    for name, (_, reason) in BROKEN.items():
        (line,) = (line for line in done.stderr.splitlines() if f"plugin '{name}'" in line)
        assert reason in line


@pytest.mark.parametrize("off", ["outside", "strays", ",".join(BROKEN)])
def test_plugins_can_be_turned_off(with_broken_plugins, off):
    assert with_broken_plugins(off).stderr == ""


def test_bundled_plugins_load_offer_nothing_twice_and_keep_their_hints(registry):
    names = []
    for plugin in registry.plugins:
        assert plugin.problem == ""
        own = [m.technique for m in plugin.offers["methods"]] + [
            c.name for c in plugin.offers["commands"]
        ]
        own += [
            s.lstrip(".").replace("/", "folder")
            for r in plugin.offers["readers"]
            for s in r.suffixes
        ]
        assert set(plugin.hints) <= set(own)
        names += [each.technique for each in plugin.offers["methods"]]
    assert len(names) == len(set(names)) == 94


def offering(**offers):
    return SimpleNamespace(
        **{f"register_{kind}": hookimpl(lambda *, o=o: o) for kind, o in offers.items()}
    )


@attrs.frozen
class Doubling(ReserveMethod):
    """Twice the latest amount, as a plain frame."""

    technique = "chain-ladder"

    def compute(self, losses: Triangle) -> pl.DataFrame:
        return losses.diagonal().table.select(*losses.by, "origin", ultimate=2 * pl.col("latest"))


def test_a_second_implementation_is_used_only_when_asked_for(ratewright, registry, inputs):
    both = registry.with_plugin("rival", offering(methods=[Doubling]))
    reserve = ("reserve", "single-origin.csv", "--format", "json")
    assert ratewright(*reserve, registry=both).column("reserve") == [0]
    assert ratewright(*reserve, "--plugin", "rival", registry=both).column("reserve") == [165]


def test_a_plugin_can_bring_a_reader_and_a_command(ratewright, registry, write):
    reader = Reader((".json",), lambda path: Table(pl.read_json(path), str(path)))
    command = Command(
        "greet", "Say hello.", "greet", lambda parser: None, lambda *_: print("hello") or 0
    )
    more = registry.with_plugin("more", offering(readers=[reader], commands=[command]))
    path = write("paid.json", '[{"origin": 2023, "12": 100, "24": 150}]')
    assert ratewright("reserve", path, "--format", "json", registry=more).column("ultimate") == [
        150
    ]
    assert ratewright("greet", registry=more).out == "hello\n"


@pytest.mark.parametrize(
    ("ultimate", "law"),
    [
        (pl.col("latest") + 1000, "scaling all money"),
        (pl.col("latest").mean(), "other segments"),
        (pl.lit(None, pl.Float64), "interface's columns"),
    ],
)
def test_the_laws_catch_a_faulty_method(ultimate, law):
    @attrs.frozen
    class Faulty(ReserveMethod):
        """Breaks a law."""

        technique = "faulty"

        def compute(self, losses: Triangle) -> pl.DataFrame:
            return losses.diagonal().table.select(*losses.by, "origin", ultimate=ultimate)

    (broken,) = (each for each in laws.laws_for(Faulty) if law in each.name)
    with pytest.raises(AssertionError):
        laws.check(Faulty, broken)


def installed(folder, name, points):
    (info := folder / f"{name}-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_bytes(points)


def outside(monkeypatch, *folders, disable=""):
    monkeypatch.setenv("RATEWRIGHT_DISABLE", disable)
    for folder in folders:
        monkeypatch.syspath_prepend(folder)
    plugins = Registry.discover().plugins
    assert any(plugin.bundled for plugin in plugins)
    return [plugin.name for plugin in plugins if plugin.version == "1.0"]


@pytest.mark.parametrize("damage", [b"no equals sign\n", b"caf\xe9 = a:b\n"])
def test_damaged_entry_points_matter_only_in_a_plugin(tmp_path, monkeypatch, capsys, damage):
    installed(tmp_path, "unrelated", b"[console_scripts]\n" + damage)
    installed(tmp_path, "damaged", b"[ratewright]\n" + damage)
    assert outside(monkeypatch, tmp_path) == ["damaged"]
    (line,) = capsys.readouterr().err.splitlines()
    assert "'damaged' is left out" in line
    assert "entry_points.txt" in line


@pytest.mark.parametrize(
    ("disable", "left"), [("my-plug", []), ("MY.PLUG", []), ("the-name", []), ("my", ["The_Name"])]
)
def test_names_are_compared_as_pip_does(tmp_path, monkeypatch, disable, left):
    for folder in ("user", "site"):
        installed(tmp_path / folder, "My_Plug", b"[ratewright]\nThe_Name = ratewright_trend\n")
    assert outside(monkeypatch, *tmp_path.iterdir(), disable=disable) == left
