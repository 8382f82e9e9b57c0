"""The `plugin new` command."""

from __future__ import annotations

import argparse
import importlib.util
import inspect
import keyword
import re
from pathlib import Path
from string import Template

import polars as pl

from ratewright import API_VERSION, Command, InputError, Method, Registry, UnknownNameError, cli

_TEMPLATES = Path(__file__).parent / "templates"


def _interface(name: str, registry: Registry) -> type[Method]:
    found = {
        each.method.interface().__name__: each.method.interface()
        for each in registry.implementations
    }
    for title, interface in (found | {"Method": Method}).items():
        if title.lower() == re.sub(r"[-_ ]", "", name).lower():
            return interface
    raise UnknownNameError("interface", name, found, where="--interface")


def _filled(template: str, values: dict[str, str]) -> str:
    # Not Template's usual $, which the formulas in docstrings need.
    marked = type("Marked", (Template,), {"delimiter": "~"})
    return str(
        marked((_TEMPLATES / f"{template}.txt").read_text(encoding="utf-8")).substitute(values)
    )


def _extending(
    interface: type[Method], registry: Registry, values: dict[str, str]
) -> tuple[str, str]:
    """For an interface of a topic's own: start from one of its methods, and that one's example."""
    base = next(
        e.method
        for e in registry.implementations
        if e.method.interface() is interface and e.method.example
    )
    study = base.example_study()
    step = next(name for name, step in study.steps.items() if step["technique"] == base.technique)
    figures = study.run(registry).results[step].as_figures()
    total = repr(float(figures.values.sum()))
    text = inspect.cleandoc(base.example).replace(f'"{base.technique}"', f'"{values["name"]}"')
    more = {
        "base": base.__name__,
        "base_technique": base.technique,
        "base_module": base.__module__.partition("._")[0],
        "study": re.sub(r"\A((format|title) = .*\n)+", "", text),
        "figure": f"sum({step}.{figures.name}, all)",
        "total": total,
    }
    method, _, case = _filled("extension", values | more).partition("\n---\n")
    return method, case


def _files(name: str, interface: type[Method], registry: Registry) -> dict[str, str]:
    package = name.replace("-", "_")
    cls = "".join(word.title() for word in name.split("-"))
    values = {"name": name, "package": package, "api": str(API_VERSION)}
    values["cls"] = cls if cls != interface.__name__ else f"My{cls}"
    if (_TEMPLATES / f"{interface.__name__}.txt").exists():
        method, _, case = _filled(interface.__name__, values).partition("\n---\n")
    else:
        method, case = _extending(interface, registry, values)
    study, _, answer = case.partition("\n[[answer]]")
    head, _, rest = study.strip().partition("\n[")
    body = f"[{rest}" if head.startswith("by") else study.strip()
    values |= {
        "by": head.strip() + "\n" if head.startswith("by") else "",
        "study": body,
        "answer": answer,
    }
    example = "\n".join(f"        {line}".rstrip() for line in study.strip().splitlines())
    return {
        "pyproject.toml": _filled("pyproject", values),
        "README.md": _filled("readme", values),
        f"src/{package}/__init__.py": _filled("plugin", values),
        f"src/{package}/method.py": method.replace("EXAMPLE", f"'''\n{example}\n    '''") + "\n",
        f"src/{package}/cases/{name}-first.toml": _filled("case", values),
        "tests/test_plugin.py": _filled("test", values),
        "study.toml": f"format = 1\n{study.strip()}\n",
    }


def _arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the plugin and its technique, like my-method")
    parser.add_argument(
        "--interface",
        metavar="I",
        required=True,
        help="such as ReserveMethod; `methods` shows them",
    )
    parser.add_argument("--out", metavar="DIR", help="the project's folder; default: NAME")


def _new(arguments: argparse.Namespace, registry: Registry) -> int:
    name = arguments.name.lower().replace("_", "-")
    package, folder = name.replace("-", "_"), Path(arguments.out or arguments.name)
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name) or keyword.iskeyword(package):
        raise InputError(
            f"'{arguments.name}' cannot name a plugin", fix="Use words and hyphens, like my-method."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            "it is there already", where=str(folder), fix="Give another name, or --out."
        )
    taken = [each.technique for each in registry.implementations] + [
        p.name for p in registry.plugins
    ]
    spec = importlib.util.find_spec(package)
    if name in (*taken, "formula", "goal-seek", "sensitivity") or (spec and spec.origin):
        raise InputError(
            f"'{name}' is the name of a technique, plugin or package already", fix=f"Try my-{name}."
        )
    files = _files(name, _interface(arguments.interface, registry), registry)

    def write(stage: Path) -> None:
        for path, text in files.items():
            (stage / path).parent.mkdir(parents=True, exist_ok=True)
            (stage / path).write_text(text, encoding="utf-8")

    cli.write_whole(folder, write, remember=False)
    if arguments.format == "table":
        place = folder if folder.is_absolute() else f"./{folder}"
        steps = [
            f"pip install -e {place}",
            f"ratewright plugin check {name}",
            f"ratewright run {folder / 'study.toml'}",
        ]
        print(
            f"The method is in {folder / 'src' / package / 'method.py'}. Next:", *steps, sep="\n  "
        )
    else:
        cli.print_rows(
            pl.DataFrame({"file": [str(folder / path) for path in files]}), arguments.format
        )
    return 0


NEW = Command(
    "plugin new",
    "Start a plugin: an installable project with a working method, a case and a test.",
    "plugin new my-method --interface ReserveMethod",
    _arguments,
    _new,
)
