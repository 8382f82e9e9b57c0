"""The `catalogue` command."""

from __future__ import annotations

import argparse
import importlib.util
import json
import tempfile
from pathlib import Path

from ratewright import Command, InputError, Registry, cli

_SETTINGS = Path(__file__).with_name("site.yml")
_HOME = "# Catalogue\n\n- [Techniques](catalogue/index.md)\n- [Problems](problems/index.md)\n"
_PAGES = (
    "index",
    *(f"catalogue/{name}" for name in ("index", "interfaces", "glossary")),
    *(f"problems/{name}" for name in ("index", "scoreboard")),
)


def _build(arguments: argparse.Namespace, registry: Registry) -> int:
    if not all(importlib.util.find_spec(name) for name in ("mkdocs", "material", "latex2mathml")):
        raise InputError(
            "the catalogue needs MkDocs", fix='Install it with pip install "ratewright[docs]".'
        )
    from mkdocs.commands.build import build
    from mkdocs.config import load_config

    def write(stage: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            (Path(scratch) / "docs").mkdir()
            (Path(scratch) / "docs" / "index.md").write_text(_HOME, encoding="utf-8")
            own = {"INHERIT": str(_SETTINGS), "hooks": [str(_SETTINGS.with_name("_site.py"))]}
            settings = Path(scratch) / "mkdocs.yml"
            settings.write_text(
                json.dumps(own | {"nav": [f"{page}.md" for page in _PAGES]}), encoding="utf-8"
            )
            build(load_config(str(settings), site_dir=str(stage.resolve())))

    cli.write_whole(Path(arguments.out), write)
    print(f"To read it, with search: python -m http.server --directory {arguments.out}")
    return 0


CATALOGUE = Command(
    "catalogue",
    "Build the catalogue of every installed method as a web site.",
    "catalogue --out site",
    lambda parser: parser.add_argument(
        "--out", metavar="DIR", default="site", help="default: site"
    ),
    _build,
)
